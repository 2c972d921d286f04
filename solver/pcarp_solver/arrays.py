"""Names for the array types that the solver passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.integer[Any]]
IntMatrix: TypeAlias = NDArray[np.integer[Any]]
FloatArray: TypeAlias = NDArray[np.floating[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]

# numba reads the fields of a structured array as attributes, which numpy's types cannot express.
Records: TypeAlias = Any
Record: TypeAlias = Any
