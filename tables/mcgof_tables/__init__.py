"""The shipped tables, each beside the recipe that rebuilds it."""

from pathlib import Path

FOLDER = Path(__file__).parent
