"""What the planner says of single streets: rules, edits and today's days."""
