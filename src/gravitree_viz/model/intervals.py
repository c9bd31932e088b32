"""How sure a leaf's risk is."""

from math import sqrt

Z_95 = 1.959963984540054


def wilson(positives: float, rows: float) -> tuple[float, float]:
    """The 95% Wilson score interval of a rate. With no rows, anything is possible."""
    if rows == 0:
        return 0.0, 1.0
    centre = positives + Z_95**2 / 2
    spread = Z_95 * sqrt(positives * (rows - positives) / rows + Z_95**2 / 4)
    weight = rows + Z_95**2
    low = 0.0 if positives == 0 else (centre - spread) / weight
    high = 1.0 if positives == rows else (centre + spread) / weight
    return low, high
