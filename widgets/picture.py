"""What a plot shows, as plain data in the plot's own coordinates. Nothing here needs Qt.

Colours are a theme's roles, and sizes are in pixels at scale 1.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dynamics.language.model import Range

View = tuple[Range, Range]
MOST_DECADES = 300  # on either side of 1, within what a float holds


@dataclass(frozen=True, eq=False)
class Lines:
    """`points` has shape (count, 2), with NaN between curves. `dash` lists lengths in line widths."""

    points: np.ndarray
    colour: str
    width: float = 1.8
    dash: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Marks:
    """`shape` is one of `painting.SHAPES`. `size` is the diameter."""

    points: np.ndarray
    shape: str
    colour: str = "ink"
    size: float = 11


@dataclass(frozen=True, eq=False)
class Arrows:
    """Of one length whatever their `directions`. `shape` is "head" (a filled tip), "arrow" or "slope"."""

    points: np.ndarray
    directions: np.ndarray
    shape: str
    colour: str
    size: float


@dataclass(frozen=True, eq=False)
class Tint:
    """`labels` has a row for each height, from the bottom, and indexes `colours`; "" is clear, "hatch" is hatched."""

    labels: np.ndarray
    colours: tuple[str, ...]
    view: View


@dataclass(frozen=True, eq=False)
class Band:
    """A translucent strip between two heights, at rising places `across`."""

    across: np.ndarray
    low: np.ndarray
    high: np.ndarray
    colour: str


Layer = Lines | Marks | Arrows | Tint | Band


@dataclass(frozen=True)
class Key:
    """A legend entry: a sample drawn like `layer`, then typeset `latex`, then `text`."""

    layer: Layer | None
    latex: str = ""
    text: str = ""


@dataclass(frozen=True)
class Label:
    point: tuple[float, float]
    text: str


@dataclass(frozen=True)
class Axis:
    """On a logarithmic axis the span and all coordinates are logarithms to base ten."""

    span: Range
    latex: str = ""
    text: str = ""
    logarithmic: bool = False

    def place(self, values: ArrayLike) -> np.ndarray:
        """The coordinates of values. On a logarithmic axis those of zero and below lie far off its lower end."""
        return logarithm(values) if self.logarithmic else np.asarray(values)

    def value(self, coordinates: ArrayLike) -> np.ndarray:
        if not self.logarithmic:
            return np.asarray(coordinates)
        return np.asarray(10.0 ** np.clip(coordinates, -MOST_DECADES, MOST_DECADES))

    @property
    def limits(self) -> Range:
        """The values at its ends."""
        low, high = self.value(self.span).tolist()
        return low, high


def logarithm(values: ArrayLike) -> np.ndarray:
    return np.asarray(np.log10(np.maximum(values, 10.0**-MOST_DECADES)))


@dataclass(frozen=True)
class Caption:
    """Typeset `latex`, then `text`, with no box. It stands clear of its point, in the direction `away`."""

    point: tuple[float, float]
    away: tuple[float, float]
    latex: str = ""
    text: str = ""


@dataclass(frozen=True)
class Pointer:
    """While its point is out of view, a mark and an arrowhead at the edge show the way to it."""

    point: tuple[float, float]
    shape: str
    text: str


@dataclass(frozen=True)
class Picture:
    """From the bottom up: `ground`, `layers` and `moving`, each cached until it changes, and a few `on_top`.

    `handles` are points that the mouse can grab. `message` stands in the middle, for a plot with nothing to show.
    """

    x: Axis
    y: Axis
    ground: tuple[Layer, ...] = ()
    layers: tuple[Layer, ...] = ()
    moving: tuple[Layer, ...] = ()
    on_top: tuple[Layer, ...] = ()
    labels: tuple[Label, ...] = ()
    legend: tuple[Key, ...] = ()
    handles: np.ndarray | None = field(default=None, compare=False)
    message: str = ""
    captions: tuple[Caption, ...] = ()
    pointers: tuple[Pointer, ...] = ()
    has_axes: bool = True
    has_zero_rules: bool = True  # not where a line at zero could be taken for a result
    has_equal_scales: bool = False  # the plot then widens one span to suit its own shape

    @property
    def view(self) -> View:
        return self.x.span, self.y.span


NOTHING = np.empty((0, 2))
GAP = np.full((1, 2), np.nan)
DASHES = ((5, 3), (1, 2.5), (7, 2.5, 1, 2.5), (2.5, 2.5), (10, 3), (7, 2.5, 1, 2.5, 1, 2.5))


def faded(colour: str, strength: float) -> str:
    """The role of a colour that is mixed with the paper's: at strength 1 not at all."""
    return f"{colour}/{strength:.2f}"


def with_equal_scales(view: View, width: float, height: float) -> View:
    """The least view about the same middle in which a unit is as long across as up."""
    (left, right), (bottom, top) = view
    unit = max((right - left) / width, (top - bottom) / height)
    more_across, more_up = (unit * width - (right - left)) / 2, (unit * height - (top - bottom)) / 2
    return (left - more_across, right + more_across), (bottom - more_up, top + more_up)


def joined(curves: list[np.ndarray]) -> np.ndarray:
    """Separate curves as the points of one `Lines`."""
    return np.concatenate([NOTHING, *(part for curve in curves for part in (curve, GAP))])
