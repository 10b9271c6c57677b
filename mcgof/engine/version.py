"""The version of all the code that a simulated number depends on."""

import hashlib
from functools import cache
from pathlib import Path

from mcgof_kernels import folder_hash, source_hash

FOLDERS = "alternatives", "engine", "families", "laws", "schemes", "statistics"
FILES = "batch.py", "intervals.py"


@cache
def kernel_version() -> str:
    root = Path(__file__).parents[1]
    hashes = source_hash() + "".join(folder_hash(root / name) for name in FOLDERS)
    return hashlib.sha256(
        (hashes + "".join((root / name).read_text("utf-8") for name in FILES)).encode()
    ).hexdigest()[:16]
