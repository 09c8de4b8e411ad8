"""From the end of a user's clip to its future."""
