"""From a town's streets and tasks to the solver's instance."""
