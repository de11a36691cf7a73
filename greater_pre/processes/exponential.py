"""The exponential function, in a form that lets a compiled loop vectorise."""

import math

import numpy as np

from greater_pre.compiled import compiler

fused_kernel = compiler(fastmath={"contract"})  # a multiplication and an addition may be one step

LN2_HIGH, LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
TAYLOR = tuple(1 / math.factorial(power) for power in range(1, 13))


@fused_kernel
def exponential(x: float) -> tuple[float, float]:
    """e^x and e^x - 1, to 1e-15. A call to the C library would keep a loop from vectorising."""
    x = min(max(x, -700.0), 700.0)
    doublings = np.floor(x * (1 / math.log(2)) + 0.5)
    rest = x - doublings * LN2_HIGH - doublings * LN2_LOW
    c, square = TAYLOR, rest * rest  # Estrin's scheme: its products need not wait for each other
    low = c[0] + c[1] * rest + (c[2] + c[3] * rest) * square
    middle = c[4] + c[5] * rest + (c[6] + c[7] * rest) * square
    high = c[8] + c[9] * rest + (c[10] + c[11] * rest) * square
    series = low + (middle + high * (square * square)) * (square * square)
    scale = np.int64((np.int64(np.int32(doublings)) + 1023) << 52).view(np.float64)
    growth = scale * rest * series
    return growth + scale, growth + (scale - 1)
