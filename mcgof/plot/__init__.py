"""Pictures. Each function draws on `ax=`, or on new axes, and returns the axes. They need the plot extra."""

from ._null import null_distribution
from ._samples import hazard, lorenz, mean_residual_life, survival, ttt
from .probability_paper import probability

__all__ = ["hazard", "lorenz", "mean_residual_life", "null_distribution", "probability", "survival", "ttt"]
