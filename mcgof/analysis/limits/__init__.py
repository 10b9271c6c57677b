"""Confidence limits for a fit, and the band of its probability plot."""
