"""Fewest trucks first: attempts with a fixed number of rounds per day."""
