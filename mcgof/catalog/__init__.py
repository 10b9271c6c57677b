"""Declarations: families, statistics, alternatives and censoring plans."""
