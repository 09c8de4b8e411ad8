"""Telling the controller where to go and what to do."""
