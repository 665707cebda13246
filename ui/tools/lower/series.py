"""The orbits against time."""

from dataclasses import replace

import numpy as np

from dynamics.language.latex import name_latex, name_text
from ui.document.document import Document, Layer, Tab
from ui.tools.context import Context
from ui.tools.curves import Curves
from ui.tools.drawing import cursor_line, span_around
from ui.tools.plane.kept import KEPT, comparison_keys
from ui.tools.plane.orbits import ORBITS, series_names
from ui.tools.plane.paths import BAND, PATHS, path_count
from ui.tools.projections import time_axis, variable_axis
from ui.tools.projections.axes import USUAL_DECADES, log_floor, scaled
from ui.tools.tool import TabTool, notice
from widgets import picture
from widgets.picture import Axis, Key, Picture, logarithm

UNIT_SPAN = (-1.0, 1.0)
PERCENT_SPAN = (-3.0, 103.0)


def _time_axis(context: Context, curves: Curves | None) -> Axis:
    model = context.model
    runs_back = curves is not None and len(curves.runs.orbits) > len(curves.runs.starts)
    first = model.start_time - model.duration if runs_back else model.start_time
    span = curves.runs.reach if curves and curves.runs.reach else (first, model.start_time + model.duration)
    return scaled(context.document, model.equations.scope.time, time_axis(model, span))


def _value_axis(context: Context, curves: Curves | None, name: str) -> Axis:
    model = context.model
    if name in model.equations.variables:
        span = context.projection.box(model)[model.index(name)]
        return scaled(context.document, name, variable_axis(model, name, span))
    heights = curves.series[name].points[:, 1] if curves and name in curves.series else np.empty(0)
    if floor := max(log_floor(name).of(context.document), 0):
        lowest = float(logarithm(floor))
        span = span_around(heights[heights > lowest], (lowest, lowest + USUAL_DECADES))
        return Axis(span, name_latex(name), logarithmic=True)
    return Axis(span_around(heights, UNIT_SPAN), name_latex(name))


def _picture(context: Context, curves: Curves | None, name: str, legend: tuple[Key, ...]) -> Picture:
    x, y, moment = _time_axis(context, curves), _value_axis(context, curves, name), context.moment
    if curves is None:
        return Picture(x, y, legend=legend)
    kept_sets = [kept for kept in context.results.latest(KEPT) or () if kept]
    ground = tuple(layer for kept in kept_sets for layer in kept.series_drawn.get(name, ()))
    ground += tuple(layer for own, layer in PATHS.shown(context).series if own == name)
    on_top: tuple[picture.Layer, ...] = ()
    if name in curves.series and moment.clock is not None:
        tips = curves.series[name].tips(moment.moving, moment.clock)
        on_top = (cursor_line(float(x.place(context.model.start_time + moment.clock)), y.span), *tips)
    return Picture(x, y, ground, curves.series_drawn.get(name, ()), on_top=on_top, legend=legend)


def _died_out_picture(context: Context, curves: Curves | None) -> Picture:
    lines = PATHS.shown(context).died_out
    named = {name: replace(own, colour="ink") for name, own in lines}
    legend = tuple(Key(own, name_latex(name)) for name, own in named.items()) if len(named) > 1 else ()
    y = Axis(PERCENT_SPAN, text="% died out")
    return Picture(_time_axis(context, curves), y, layers=tuple(own for _, own in lines), legend=legend)


class TimeSeries(TabTool[None]):
    """The lower panel adds the clock's controls to this tab, and a drag in it moves the clock."""

    needs = (ORBITS, KEPT)
    tab = Tab.SERIES
    title = figure_title = "Time series"
    shortcut = "Ctrl+1"
    is_enlarged = False

    def title_for(self, document: Document) -> str:
        return self.title if document.model.equations.runs_in_time else "Solutions"

    def pictures(self, context: Context) -> list[Picture]:
        if not context.screen.starts and not context.screen.kept:
            equations = context.model.equations
            against = "time" if equations.runs_in_time else name_text(equations.scope.time)
            return [notice(f"Click in the plane, and the orbit appears here against {against}.")]
        curves = context.results.latest(ORBITS) if context.shows(Layer.ORBITS) else None
        legend = tuple(comparison_keys(context)) if context.moment.is_for_file else ()
        ensembles = PATHS.shown(context)
        if ensembles.series:
            legend += (
                Key(
                    None, text=f"Mean and middle {BAND[1] - BAND[0]:.0%} of {path_count(context.document):,} paths"
                ),
            )
        first, *others = series_names(context.document)
        return [
            _picture(context, curves, first, legend),
            *(_picture(context, curves, name, ()) for name in others),
            *([_died_out_picture(context, curves)] if ensembles.died_out else []),
        ]


SERIES = TimeSeries()
