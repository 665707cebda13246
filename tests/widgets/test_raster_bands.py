"""An image is drawn in bands of rows, and nothing shows where they meet."""

import numpy as np
import pytest

from widgets.frame import Frame
from widgets.picture import Arrows, Lines, Marks
from widgets.raster import Backdrop, Raster
from widgets.raster_loops import BAND
from widgets.theme import Style

SIDE = 300  # pixels: a square of this size is one band
TURN = np.linspace(0, 40, 900)
SPIRAL = SIDE / 2 + 3.4 * TURN[:, None] * np.column_stack([np.cos(TURN), np.sin(TURN)])
AHEAD = np.gradient(SPIRAL, axis=0)


def drawn(layer, width):
    raster = Raster(width, SIDE, 1)
    stripes = Backdrop(
        np.repeat([[0xFFFFFFFF], [0xFFEEDDCC]], width, axis=1).astype(np.uint32), np.arange(SIDE) % 2
    )
    raster.draw(Frame(((0, width), (0, SIDE)), width, SIDE), [layer], Style(scale=2), stripes)
    return raster.pixels[:, :SIDE].copy().view(np.uint8).astype(int)


@pytest.mark.parametrize(
    "layer",
    [
        Lines(SPIRAL, "ink"),
        Lines(SPIRAL, "ink", dash=(5, 3)),
        Marks(SPIRAL[::9], "dot", size=8),
        Arrows(SPIRAL[::9], AHEAD[::9], "head", "ink", 11),
        Arrows(SPIRAL[::9], AHEAD[::9], "arrow", "ink", 17),
    ],
    ids=["solid", "dashed", "dots", "heads", "arrows"],
)
def test_narrow_bands_give_the_same_pixels_as_one(qapp, layer):
    assert SIDE**2 < BAND
    whole, banded = drawn(layer, SIDE), drawn(layer, BAND // 7)
    assert (whole < 100).sum() > 5000 and np.abs(whole - banded).max() <= 2
