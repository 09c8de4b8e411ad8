"""Studies of how the clips that users get back move."""
