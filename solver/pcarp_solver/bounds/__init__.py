"""What no solution can beat: lower bounds on the cost and on the fleet."""
