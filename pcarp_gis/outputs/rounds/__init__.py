"""This package turns the legs of each round into numbered directions."""
