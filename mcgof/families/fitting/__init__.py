"""Estimators: the likelihood, and the searches for its maximum."""
