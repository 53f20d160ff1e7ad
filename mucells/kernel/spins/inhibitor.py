"""The inhibitor at the rim, in a form that cannot overflow.

Relative to its level at rest it is exp(−(μR/D) f·e) Pe/(2 I₁(Pe)). With s = √(Pe² + 12) that is
exp(−(μR/D) f·e − s) × s^(3/2) q(1/s). The exponent is never positive, and q is so smooth that one
polynomial gives it to 2e-7 at every Pe.
"""

import math
from typing import Any

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.elementary import coefficients, polynomial

_SOFTENING = 12.0
_LOG2_E = math.log2(math.e)


def _smooth_part(z: np.ndarray) -> np.ndarray:
    """q, against z = 2√12/s − 1, with 2 I₁(x)/x as twice the mean of sin²θ exp(x cos θ)."""
    s = 2 * math.sqrt(_SOFTENING) / (z + 1)
    angles = np.pi * (np.arange(400)[:, None] + 0.5) / 400
    profile = np.exp(np.sqrt(s * s - _SOFTENING) * np.cos(angles) - s)
    return 1 / (2 * np.mean(np.sin(angles) ** 2 * profile, axis=0) * s**1.5)


_SMOOTH_PART = coefficients(_smooth_part, 10, -1, 1)


@inlined
def profile(flow_x: Any, flow_y: Any) -> tuple[Any, Any, Any, Any]:
    """For lanes of (μR/D) f, the numbers in c/c_rest = scale × 2^(base + slope·e)."""
    s = lanes.sqrt(flow_x * flow_x + flow_y * flow_y + _SOFTENING)
    scale = s * lanes.sqrt(s) * polynomial(2 * math.sqrt(_SOFTENING) / s - 1, _SMOOTH_PART)
    return scale, -_LOG2_E * s, -_LOG2_E * flow_x, -_LOG2_E * flow_y
