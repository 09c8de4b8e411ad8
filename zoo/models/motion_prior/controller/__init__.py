"""The network that makes new motion as it is told, and what it is trained on."""
