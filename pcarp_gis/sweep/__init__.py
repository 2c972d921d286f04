"""Studies: one plan for every combination of the varied keys, and one table of them all."""
