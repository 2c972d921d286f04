"""This package writes the planner's pages: the overview of a plan, and what it changes."""
