"""The default method: the paper's GA around an annealed ruin-and-recreate search."""
