"""Benchmarks, the simulator, and the plain references that tests compare with."""
