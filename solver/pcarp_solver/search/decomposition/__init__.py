"""Subproblems of a few neighbouring rounds, which threads or workers improve side by side."""
