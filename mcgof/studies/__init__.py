"""Power, sample size and the papers' tables."""
