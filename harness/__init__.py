"""What the tests and the benchmarks share: real processes, instances and independent answers."""
