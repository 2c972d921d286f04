"""Turns streets into collection tasks, with households, sides, days and the planner's corrections."""
