"""Sizes past which work is refused at once. docs/limits.md lists them."""

UNITS = 2_000_000  # in a sample
NBUA_UNITS = 100_000  # its cost grows with the square
TAIL_UNITS = 20_000  # in a cell that is carried far into its tail: it takes 6 GB a worker
GRID = 100_000  # points of the limit process
REPLICATES = 10**11  # in a cell
VALUES = 10**9  # that `simulate` returns
CELLS = 100_000  # in a table or a study
WORK = 10**15  # simulated observations in a table or a study: about a core-year

FILE_BYTES = 100 * 2**20  # of a data file
ROWS = 2_100_000  # in a data file
LINE = 100_000  # characters in one of its lines
TEXT_CELLS = 20_000_000
SHEET_CELLS = 30_000_000  # in the rectangle that a table or a sheet spans
