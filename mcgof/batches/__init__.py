"""Samples side by side, and the views that are worked out from them once."""
