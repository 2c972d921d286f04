"""From streets to collection tasks: households, sides, days and the planner's corrections."""
