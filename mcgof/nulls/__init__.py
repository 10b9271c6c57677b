"""Null distributions of statistics: exact, limiting, or given by simulated quantiles."""
