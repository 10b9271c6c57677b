"""Families as formulas: traced on symbols, differentiated exactly, and compiled for 16 samples at a time."""
