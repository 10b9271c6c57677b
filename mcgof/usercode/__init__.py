"""Users' own functions: fixed as they were when registered, and compiled only where that changes nothing."""
