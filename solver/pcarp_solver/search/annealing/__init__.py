"""The local search: simulated annealing on linked lists."""
