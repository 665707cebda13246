"""How the middle of the window is shared between the plane and the second plot."""

from typing import NamedTuple

FLATTEST = 1.6  # the plane's width over its height, inside its axes
PLANE_MARGINS = (76, 72)  # pixels round that, across and down, at scale 1
# Each for the second plot as it usually is, and when it is enlarged.
SHARES = (0.27, 0.5)
LEAST_HEIGHTS = (145, 320)  # pixels; in less, it is better off beside the plane
SHARES_BESIDE = (0.36, 0.5)
LEAST_WIDTH_FOR_TWO = 640  # pixels


class Split(NamedTuple):
    """`share` is the second plot's, of the height, or of the width if it `is_beside` the plane."""

    is_beside: bool
    share: float


def excess_width(width: float, height: float) -> float:
    """By how much the middle is too wide for the plane to stand over the usual second plot."""
    return width - PLANE_MARGINS[0] - FLATTEST * (height - LEAST_HEIGHTS[False] - PLANE_MARGINS[1])


def usual_split(width: float, height: float, is_enlarged: bool) -> Split:
    """Under the plane, if that leaves the plane no flatter than FLATTEST; or else beside it."""
    spare = height - (width - PLANE_MARGINS[0]) / FLATTEST - PLANE_MARGINS[1]
    if spare < LEAST_HEIGHTS[is_enlarged] and width >= LEAST_WIDTH_FOR_TWO:
        return Split(True, SHARES_BESIDE[is_enlarged])
    return Split(False, min(SHARES[is_enlarged], max(spare, LEAST_HEIGHTS[is_enlarged]) / max(height, 1)))
