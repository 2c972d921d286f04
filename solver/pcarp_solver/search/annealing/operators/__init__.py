"""The changes that a move is made of. Their prices are in `delta_cost`."""
