"""Get cells, as text, out of workbooks and data frames."""
