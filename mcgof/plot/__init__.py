"""Pictures. Each function draws on `ax=`, or on new axes, and returns the axes. They need the plot extra."""

from ._samples import lorenz, mean_residual_life, null_distribution, probability, ttt

__all__ = ["lorenz", "mean_residual_life", "null_distribution", "probability", "ttt"]
