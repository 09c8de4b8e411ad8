"""The design of the first released prior, whose checkpoints still load, forecast and resume."""
