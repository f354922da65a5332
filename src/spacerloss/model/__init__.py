"""The mathematics: trees, arrays, simulation and distributions. Knows nothing of files."""
