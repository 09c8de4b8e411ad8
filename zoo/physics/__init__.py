"""A simulated character that follows a clip. Nothing here imports PyTorch, so that worker processes start at once."""
