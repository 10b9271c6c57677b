"""Null laws that need no simulation."""
