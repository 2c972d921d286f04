"""The genetic algorithm, on a whole week or on its districts."""
