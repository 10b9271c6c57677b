"""From a sample to a statistic and its p-value."""
