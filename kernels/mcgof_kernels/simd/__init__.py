"""The base of every kernel: lanes, columns of them, their mathematics, random bits and the compiler."""

from .compatibility import check_numba

check_numba()
