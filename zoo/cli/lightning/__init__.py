"""The commands that run through LightningCLI, their arguments, and the files of a run."""
