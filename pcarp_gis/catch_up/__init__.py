"""This package turns the crews' lists of what they missed into a catch-up round."""
