"""One sample of real data: reading, fitting and testing."""
