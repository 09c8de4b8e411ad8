"""Scoring, and pictures for loggers."""

from zoo import moved

moved.forward(__name__)
