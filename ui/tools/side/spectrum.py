"""Eigenvalues in the complex plane, with the border of stability."""

from collections import Counter

import numpy as np

from dynamics.analysis.equilibria.equilibria import Equilibrium
from dynamics.language.numerals import show_spectrum
from ui.tools.drawing import position_text
from widgets.picture import NOTHING, Axis, Key, Lines, Marks, Picture

MOST_SPECTRA = 12
CIRCLE_POINTS = 90
MARK, GROWTH = 8, 4.5  # pixels
MOST_GROWTHS = 3
_TAG_SHAPES = ("dot", "diamond", "triangle", "unstable", "unknown")
_TAG_COLOURS = ("orbit 0", "nullcline 0", "orbit 1", "nullcline 1", "orbit 2", "orbit 7")


def spectrum_tags(points: tuple[Equilibrium, ...]) -> dict[Equilibrium, tuple[str, str]]:
    """The shape and the colour of each one's eigenvalues. Equilibria with the same eigenvalues share them."""
    numbers: dict[str, int] = {}
    tags = {}
    for point in points:
        index = numbers.setdefault(show_spectrum(point.eigenvalues), len(numbers))
        tags[point] = _TAG_SHAPES[index % len(_TAG_SHAPES)], _TAG_COLOURS[index % len(_TAG_COLOURS)]
    return tags


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Outward, so that under a slider the eigenvalues move and the axes seldom do."""
    step = 2.0 ** np.floor(np.log2(high - low) - 2)
    return float(np.floor(low / step) * step), float(np.ceil(high / step) * step)


def spectrum_picture(
    points: tuple[Equilibrium, ...],
    chosen: Equilibrium | None,
    is_map: bool,
    aspect: float,
    has_legend: bool = True,
) -> Picture:
    """Of the chosen equilibrium, or of all. `aspect` is the plot's width over its height."""
    shown = (chosen,) if chosen else points[:MOST_SPECTRA]
    values = np.concatenate([np.zeros(1), *(point.eigenvalues for point in shown)])
    if is_map:
        _, reach = _rounded(0, 1.2 * max(np.abs(values).max(), 1))
        x, y = (-reach * aspect, reach * aspect), (-reach, reach)
        border = np.exp(1j * np.linspace(0, 2 * np.pi, CIRCLE_POINTS))
    else:
        room = 0.14 * (np.ptp(values.real) or np.abs(values).max() or 1)
        _, reach = _rounded(0, 1.3 * np.abs(values.imag).max() or 3 * room)
        x, y = _rounded(values.real.min() - room, values.real.max() + room), (-reach, reach)
        border = np.array([-1j, 1j]) * reach
    marks: list[Marks] = []
    counts: Counter[complex] = Counter()
    tags = spectrum_tags(points)
    for (shape, colour), point in {tags[point]: point for point in shown}.items():
        for value in dict.fromkeys(point.eigenvalues.tolist()):
            # An eigenvalue that several share gets ever larger marks, each drawn under the last.
            marks.insert(
                0,
                Marks(
                    np.array([[value.real, value.imag]]),
                    shape,
                    colour,
                    MARK + GROWTH * min(counts[value], MOST_GROWTHS),
                ),
            )
            counts[value] += 1
    edge = Lines(np.column_stack([border.real, border.imag]), "muted", 1.0)
    legend = [Key(Marks(NOTHING, *tags[p], MARK), text=position_text(p.state, 3)) for p in shown]
    axes = Axis(x, text="Re"), Axis(y, r"\mathrm{Im}")
    return Picture(*axes, layers=(edge,), on_top=tuple(marks), legend=tuple(legend) if has_legend else ())
