"""Short names for the array types in annotations."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Flags: TypeAlias = NDArray[np.uint16]  # bits from rakecore.flags
Texts: TypeAlias = NDArray[np.object_]


Rows: TypeAlias = slice | Bools | Ints  # picks rows of an array
