"""This package says what the tags of one way or node mean for a truck."""
