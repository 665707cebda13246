"""The phase line and the graph of the rate, which stand beside a slope field."""

import numpy as np

from ui.tools.context import Context
from ui.tools.drawing import HUGE
from ui.tools.plane.equilibria import equilibrium_marks, found_equilibria
from ui.tools.plane.field import FIELD
from ui.tools.plane.thresholds import THRESHOLDS, rest_shape
from ui.tools.projections import rate_latex
from widgets.picture import Arrows, Axis, Key, Lines, Marks, Picture

ENOUGH_BETWEEN = 20  # points of the graph between the outer equilibria, for these to set its scale
HEADROOM = 1.6  # times the typical rate
SHORTEST_WITH_ARROW = 0.04  # of the line


def _reach(rates: np.ndarray, values: np.ndarray, levels: np.ndarray) -> float:
    """Half the width of the rate's axis. It shows the humps between equilibria, and not the steep ends."""
    is_finite = np.isfinite(rates)
    is_between = is_finite & (values > levels.min(initial=np.inf)) & (values < levels.max(initial=-np.inf))
    if is_between.sum() > ENOUGH_BETWEEN:
        typical = float(np.quantile(np.abs(rates[is_between]), 0.9))
    elif is_finite.any():
        typical = float(np.median(np.abs(rates[is_finite])))
    else:
        typical = 0.0
    return min(HEADROOM * typical, HUGE) if HEADROOM * typical > 1 / HUGE else 1.0


def phase_line_picture(context: Context) -> Picture | None:
    """The graph of the rate, on its side so that it shares the slope field's vertical axis."""
    field, projection = context.results.latest(FIELD), context.projection
    if field is None or field.graph is None:
        return None
    points = found_equilibria(context.results).with_singular
    rates, values = field.graph.T
    levels = projection.place(np.array([point.state for point in points]).reshape(-1, 1))[:, 1]
    switches = context.results.latest(THRESHOLDS)
    rests = [(rest, projection.place(rest.states)[0, 1]) for rest in (switches.rests if switches else ())]
    edges = np.unique(np.clip([*projection.y.span, *levels, *(level for _, level in rests)], *projection.y.span))
    middles = ((edges[1:] + edges[:-1]) / 2)[np.diff(edges) > SHORTEST_WITH_ARROW * (edges[-1] - edges[0])]
    signs = np.sign(np.interp(middles, values[~np.isnan(values)], rates[~np.isnan(values)], left=np.nan))
    layers = (
        Lines(field.graph, "accent", 2.0),
        Lines(np.array([[0, edges[0]], [0, edges[-1]]]), "ink", 1.5),
        Arrows(np.column_stack([0 * middles, middles]), np.column_stack([0 * middles, signs]), "head", "ink", 13),
    )
    marks = equilibrium_marks(points, np.column_stack([0 * levels, levels]))
    marks += [Marks(np.array([[0, level]]), rest_shape(rest), size=11) for rest, level in rests]
    reach = _reach(rates, values, levels)
    x = Axis((-reach, reach), rate_latex(projection.shown[0]), "rate")
    legend = (Key(None, text="Phase line"),)
    return Picture(x, projection.y, layers=layers, on_top=tuple(marks), legend=legend)
