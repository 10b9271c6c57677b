"""Find the table among a file's rows, and describe its columns."""
