"""Lower bounds on the cost and on the fleet."""
