"""The type of a seed. It stands apart so that a lookup need not import NumPy's generators."""

from typing import TypeAlias

import numpy as np

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator | None
