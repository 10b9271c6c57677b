"""The pipeline, and running it in blocks."""
