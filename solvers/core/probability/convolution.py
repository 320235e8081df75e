"""Convolution, directly or by Fourier transform. `scipy.signal` takes longer to import than most solutions take."""

import numpy as np
import scipy

from solvers.core.arrays import Floats

_DIRECT_WORK = 200_000
_SHORT = 16


def convolve(one: Floats, other: Floats) -> Floats:
    if len(one) * len(other) <= _DIRECT_WORK or min(len(one), len(other)) < _SHORT:
        return np.convolve(one, other)
    size = len(one) + len(other) - 1
    fast = scipy.fft.next_fast_len(size, real=True)
    return np.asarray(np.fft.irfft(np.fft.rfft(one, fast) * np.fft.rfft(other, fast), fast)[:size])
