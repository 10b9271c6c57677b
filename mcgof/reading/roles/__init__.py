"""Decide which column holds the times, the statuses, the counts and the rest."""
