"""Make the error cells of an xls file visible, since calamine gives them as empty."""

import re

import numpy as np

# The byte that marks an error, in a BOOLERR record and in the result of a FORMULA record ([MS-XLS] 2.4)
CONSTANT = re.compile(rb"(?<=\x05\x02\x08\x00.{7})\x01", re.DOTALL)
FORMULA = re.compile(rb"(?<=\x06\x00.{8})\x02(?=.{5}\xff\xff)", re.DOTALL)


def _in_order(sectors: np.ndarray, header: np.ndarray) -> list[int]:
    """Return the numbers of a compound file's sectors, with those of each stream in their order."""
    tables, more = header[19:128].tolist(), header[17]
    for _ in range(min(header[18], len(sectors))):
        *listed, more = sectors[more].tolist()
        tables += listed
    following = (
        sectors[[k for k in dict.fromkeys(tables) if k < len(sectors)]].ravel()[: len(sectors)].tolist()
    )
    order: dict[int, None] = {}
    for sector in sorted(set(range(len(following))) - set(following)):
        while sector < len(following) and sector not in order:
            order[sector], sector = None, following[sector]
    return list(order)


def with_errors_as_flags(raw: bytes) -> bytes:
    """Return an xls file in which each error has become a true or false, or `raw` itself if it has none."""
    size = 1 << min(raw[30], 12)
    file = np.frombuffer(raw + bytes(-len(raw) % size), "<u4").reshape(-1, size // 4).copy()
    order = _in_order(file[1:], file[0])
    streams = file[1:][order].tobytes()
    if (changed := FORMULA.sub(b"\x01", CONSTANT.sub(b"\x00", streams))) == streams:
        return raw
    file[1:][order] = np.frombuffer(changed, "<u4").reshape(len(order), -1)
    return file.tobytes()
