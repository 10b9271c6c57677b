"""One sample of real data: fitting and testing."""
