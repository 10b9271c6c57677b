"""The hand-tuned statistics, and the loops that run every other one."""
