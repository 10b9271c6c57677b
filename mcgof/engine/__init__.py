"""The Monte Carlo engine: draw, fit and score a cell's replicates, in blocks and on any workers."""
