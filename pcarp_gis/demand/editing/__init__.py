"""Read what the planner says about single streets: rules, edits and today's rounds."""
