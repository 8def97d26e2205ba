"""Type aliases shared by the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

#: Of a variable or a shock.
Name: TypeAlias = str | int

#: Nested dicts and lists of JSON values and NumPy arrays: the form in which anything is stored.
Tree: TypeAlias = dict[str, Any]
