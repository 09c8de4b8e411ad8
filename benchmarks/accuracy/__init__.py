"""Studies of how near forecasts come to the truth."""
