"""Drawing samples, and observing them."""
