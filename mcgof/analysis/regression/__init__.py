"""Life against stress: a family whose location depends on covariates, with simulated tests and limits."""
