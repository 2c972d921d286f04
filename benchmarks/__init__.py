"""These scripts measure the solver and the planner. See data.md. They need Linux or macOS."""
