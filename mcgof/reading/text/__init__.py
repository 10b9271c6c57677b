"""Get rows of cells out of delimited text."""
