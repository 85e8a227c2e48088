"""Compilation and its cache, atomics, the clock, cancellation and the machine's size."""
