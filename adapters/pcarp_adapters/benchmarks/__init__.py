"""Read the files of the public benchmark sets."""

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.listing import Link, Listing, read_listing
from pcarp_adapters.benchmarks.reading import read_benchmark

__all__ = ["Benchmark", "Link", "Listing", "read_benchmark", "read_listing"]
