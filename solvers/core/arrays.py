"""The types of the arrays that kernels and methods pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Metrics by their keys: one value each, or from a simulation one for each column of observations.
Figures = dict[str, float | Floats]
