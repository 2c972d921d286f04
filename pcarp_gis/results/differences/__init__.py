"""Find what differs between two plans, in their totals and for each home."""
