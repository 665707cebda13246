"""The regime map: what the system comes to, over two parameters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Document, Tab
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request, dynamics_of
from ui.tools.controls import Input, Words
from ui.tools.drawing import layers_of, nth_dash, swatch
from ui.tools.lower import parameter_axes
from ui.tools.lower.curves import CURVES, NO_CURVES, chart_drawing
from ui.tools.lower.parameter_axes import parameter_axis, parameter_choice, varied, varied_names
from ui.tools.tool import Drawing, Point, TabTool, notice
from widgets.picture import Key, Lines, Marks, Picture, Tint, View, joined

if TYPE_CHECKING:
    from dynamics.analysis.bifurcations.regimes import RegimeMap


def _drawing(found: "RegimeMap", view: View) -> Drawing:
    from dynamics.analysis.bifurcations.regimes import LABELS, Regime

    colours = {
        Regime.UNKNOWN: "hatch",
        Regime.UNBOUNDED: "escape",
        Regime.EQUILIBRIUM: "tint 0",
        Regime.COEXISTENCE: "tint 0",
        Regime.ONE_SPECIES: "tint 1",
        Regime.OSCILLATION: "tint 2",
        Regime.SEVERAL: "tint 3",
        Regime.EXTINCTION: "tint 4",
        Regime.CHAOS: "tint 6",
    }
    present = [Regime(value) for value in np.unique(found.labels)]
    tint = Tint(np.searchsorted(present, found.labels), tuple(colours[regime] for regime in present), view)
    keys = [Key(swatch(colours[regime]), text=LABELS[regime]) for regime in present]
    lines_by_name: dict[str, list[np.ndarray]] = {}
    for name, line in found.borders:
        lines_by_name.setdefault(name, []).append(line)
    borders = [
        Key(Lines(joined(lines), "ink", 1.5, nth_dash(index)), text=name)
        for index, (name, lines) in enumerate(lines_by_name.items())
    ]
    return Drawing(ground=[tint, *layers_of(borders)], legend=[*keys, *borders])


class Regimes(TabTool[Drawing]):
    label = "Regimes"
    lane = Lane.PARAMETERS
    tab = Tab.REGIMES
    title = "Regimes"
    figure_title = "Regime map"
    shortcut = "Ctrl+3"

    def applies(self, document: Document) -> bool:
        return len(varied(document)) == 2

    def key(self, request: Request) -> object:
        return self.basis(request), varied(request.document)

    def basis(self, request: Request) -> object:
        model, names = request.model, varied_names(request.document)
        return dynamics_of(model, names), model.theorems, model.definitions, names

    def compute(self, request: Request, control: Control) -> Iterator[Drawing]:
        from dynamics.analysis.bifurcations.regimes import regime_map, why_not
        from dynamics.analysis.bifurcations.sweeps import sweep, totals_along

        system = System(request.model)
        if why := why_not(system):
            yield Drawing(remark=why)
            return
        (across, across_span), (up, up_span) = varied(request.document)
        totals = totals_along(system, sweep(system, across, across_span), sweep(system, up, up_span))
        for found in regime_map(system, (across, up), (across_span, up_span), control):
            yield replace(_drawing(found, (across_span, up_span)), remark=system.caveat("Regimes") or totals)

    def pictures(self, context: Context) -> list[Picture]:
        if not self.applies(context.document):
            return [notice("A regime map needs a model with two parameters.")]
        drawing, problem = context.results.latest(self) or Drawing(), context.results.problem(self)
        curves = chart_drawing(context.results.latest(CURVES) or NO_CURVES)
        if not drawing.ground and not curves.layers and (drawing.remark or problem):
            return [notice(context.model.equations.reworded(drawing.remark or problem))]
        chosen, legend = varied(context.document), [*drawing.legend, *curves.legend]
        remarks = dict.fromkeys((drawing.remark, curves.remark, context.results.problem(CURVES)))
        legend += [Key(None, text=text) for text in remarks if text and text != problem]
        if problem:
            legend.append(Key(None, text="Cancelled, so this map is still coarse."))
        here = np.array([[context.model.values[name] for name, _ in chosen]])
        cursor = (Marks(here, "ring", "accent", 14), Marks(here, "dot", "accent", 5))
        x, y = (parameter_axis(name, span) for name, span in chosen)
        on_top = (*curves.on_top, *(() if context.moment.is_for_file else cursor))
        ground, layers = tuple(drawing.ground), tuple(curves.layers)
        return [Picture(x, y, ground, layers, on_top=on_top, labels=tuple(curves.labels), legend=tuple(legend))]

    def controls(self, document: Document) -> list[Input]:
        if not self.applies(document):
            return []
        return [parameter_choice(document, 1), Words("against"), parameter_choice(document, 0)]

    def pointed(self, context: Context, picture: Picture, point: Point, pixel: Point) -> Document:
        exact = CURVES.at_point_near(context, point, pixel)
        return exact or parameter_axes.with_values_at(context.document, 2, picture, point, pixel)

    def zoomed(self, document: Document, picture: Picture, view: View) -> Document:
        return parameter_axes.with_spans_of(document, 2, picture, view)


REGIMES = Regimes()
