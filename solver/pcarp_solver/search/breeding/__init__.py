"""The genetic algorithm, on a whole plan or on its districts."""
