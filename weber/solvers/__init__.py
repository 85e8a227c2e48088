"""The methods: dynamic programming, bounds, and the adapters to toulbar2 and HiGHS."""
