"""The problem and its solutions, as plain data."""
