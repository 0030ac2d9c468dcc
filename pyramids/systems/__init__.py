"""The physical systems of the course, each written once for the notebooks, the tests and the benchmarks."""
