"""From a checkpoint and a user's clip to a network's input, and back."""

from zoo import moved

moved.forward(__name__)
