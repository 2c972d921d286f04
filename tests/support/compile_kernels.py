"""Fill the kernel cache, so that each test worker does not compile for itself."""

from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

from pcarp_solver import METHODS, Calendar, InstanceBuilder, Task, solve


def solve_with(*methods):
    builder = InstanceBuilder(Calendar(days=3))
    for tail, head in pairwise([*range(8), 0]):
        builder.add_edge(tail, head, 1 + tail, Task(demand=1, frequency=1 + tail % 2))
    for method in methods:
        solve(builder.build(depot=0, payload=3), method=method, iterations=50, threads=1)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(solve_with, METHODS[0]), pool.submit(solve_with, *METHODS[1:])]:
            job.result()
