"""The series by which a linear equation is advanced over a long time in few terms.

With the modified Bessel functions I, exp(b (x − 1)) = exp(−b) (I₀(b) + 2 Σ Iₖ(b) Tₖ(x)). For x
from −1 to 1 the terms fall off as exp(−k²/2b), so about 7 √b of them stand for b explicit steps.
"""

import math
from typing import Any

from mucells.jit.compiling import also_in_python

# Up to this b the shortened series has no negative power coefficient, so no level turns negative.
SURELY_POSITIVE = 2.0
# Beyond it a level can undershoot zero by the error. Lifting it must add no amount that matters.
_ERROR, _ERROR_BEYOND = 1.5e-5, 1e-11


@also_in_python
def most_terms(b: float) -> int:
    return int(math.sqrt(90 * b)) + 24


@also_in_python
def fill_weights(weights: Any, b: float, survival: float) -> int:
    """Write the w in (exp(b (x − 1)) − 1)/(x − 1) = Σ wₖ Tₖ(x), and give their number.

    The error is kept small beside `survival`, the share of a level that decay leaves.
    """
    last, ratio = most_terms(b) - 1, 0.0
    for k in range(last, 0, -1):
        ratio = b / (2 * k + b * ratio)  # Iₖ/Iₖ₋₁, which is stable only downward
        weights[k] = ratio
    weights[0] = total = 1.0
    for k in range(1, last + 1):
        weights[k] *= weights[k - 1]
        total += 2 * weights[k]

    # Short steps come in great numbers, and their errors add up.
    error = _ERROR * min(b, 1.0) ** 3 if b <= SURELY_POSITIVE else _ERROR_BEYOND
    error = max(min(error, 1e-4 * survival), 1e-17)
    count, dropped, slope = last, 0.0, 0.0
    while count > 1 and dropped + 2 * weights[count] < error * total:
        dropped += 2 * weights[count]
        slope += weights[count] * count**2
        count -= 1

    # The last coefficient takes on the slope at x = 1 of those dropped, so that a source adds its
    # very amount. Dividing by x − 1 then sums the coefficients twice from the far end.
    coefficient, once, twice = weights[count] + slope / count**2, 0.0, 0.0
    for k in range(count - 1, -1, -1):
        once += 2 * coefficient / total
        twice += 2 * once
        coefficient, weights[k] = weights[k], twice
    weights[0] /= 2
    return count
