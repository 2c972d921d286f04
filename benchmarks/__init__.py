"""The benchmark runner: `python -m benchmarks --help`. It needs Linux or macOS, and is not installed."""
