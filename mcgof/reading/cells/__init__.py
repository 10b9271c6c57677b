"""What the text of one cell or heading means, whatever kind of file it came from."""
