"""First routes, built with no matrix: days, districts and tours."""
