"""The public benchmark files: gdb, val, egl, Hefei, Beijing, kw, pgdb, pval, mval, lpr and the -if sets."""

from pcarp_adapters.benchmarks.benchmark import Benchmark, read_benchmark
from pcarp_adapters.benchmarks.listing import Link, Listing, read_listing

__all__ = ["Benchmark", "Link", "Listing", "read_benchmark", "read_listing"]
