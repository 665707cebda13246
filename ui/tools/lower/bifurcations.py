"""The bifurcation diagram along one parameter."""

from collections.abc import Iterator

import numpy as np

from dynamics.language.latex import name_text
from dynamics.language.model import Model
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document import edits
from ui.document.document import Document, Tab
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request, dynamics_of
from ui.tools.controls import Input, Select, Toggle, Words
from ui.tools.drawing import cursor_line, layers_of
from ui.tools.lower import parameter_axes
from ui.tools.lower.cycle_branch_drawing import cycle_branch_drawing, period_span
from ui.tools.lower.diagram_drawing import DiagramDrawing, Sweep, diagram_drawing, end_labels, fitted_span
from ui.tools.lower.exponent_curve import EXPONENT_CURVE
from ui.tools.lower.parameter_axes import is_logarithmic, parameter_axis, parameter_choice, varied
from ui.tools.lower.snapping import exact_value
from ui.tools.options import Option
from ui.tools.projections import projection_of, variable_axis
from ui.tools.tool import Point, TabTool, notice
from widgets.picture import Axis, Key, Marks, Picture, View

SHOWS_PERIOD = Option("diagram_period", False)
PERIOD = "#period"  # among the variables' names, which cannot hold that sign
TOP = 0.96  # of the period's axis, where a loop is marked


def measured(document: Document) -> str:
    """The variable on the vertical axis."""
    variables = document.model.equations.variables
    return document.screen.measured if document.screen.measured in variables else projection_of(document).shown[0]


def _with_measured(document: Document, name: str) -> Document:
    document = SHOWS_PERIOD.set(document, name == PERIOD)
    return document if name == PERIOD else edits.on_screen(document, measured=name)


def _plotted_index(document: Document) -> int | None:
    """That of the variable on the vertical axis, or None for the period."""
    return None if SHOWS_PERIOD.of(document) else document.model.index(measured(document))


def _variable_drawing(sweep: Sweep, model: Model, index: int, x: Axis) -> tuple[DiagramDrawing, Axis]:
    own, cycles = (
        diagram_drawing(sweep, index, x.logarithmic),
        cycle_branch_drawing(sweep.cycles, index, x.logarithmic),
    )
    below = [key for key in own.curves if isinstance(key.layer, Marks)]  # a map's iterates
    curves = [*below, *cycles.curves, *own.curves[len(below) :]]
    drawing = DiagramDrawing(curves, own.marks + cycles.marks, own.labels + cycles.labels)
    y = variable_axis(model, model.variables[index].name, fitted_span(sweep, drawing, x, model.ranges[index]))
    return drawing._replace(labels=[*drawing.labels, *end_labels(sweep, index, x, y)]), y


def _period_drawing(sweep: Sweep, x: Axis) -> tuple[DiagramDrawing, Axis]:
    low, high = period_span(sweep.cycles, x.limits)
    return cycle_branch_drawing(sweep.cycles, None, x.logarithmic, TOP * high), Axis((low, high), "T", "period")


def _hint(sweep: Sweep, drawing: DiagramDrawing, index: int | None, is_done: bool) -> str:
    """For cycles that the vertical axis cannot show."""
    if index is None:
        return "No branch of cycles was found." if is_done and not drawing.curves else ""
    rotates = any(branch.profiles[0].winding[index] for branch in sweep.cycles.branches)
    return "To see the rotations, plot the period or a variable that is no angle." if rotates else ""


def _with_logarithm(document: Document, is_on: bool) -> Document:
    return edits.on_screen(document, logarithmic=is_on)


class Bifurcations(TabTool[Sweep]):
    label = "Bifurcations"
    lane = Lane.PARAMETERS
    tab = Tab.BIFURCATIONS
    title = "Bifurcations"
    figure_title = "Bifurcation diagram"
    shortcut = "Ctrl+2"

    def applies(self, document: Document) -> bool:
        return bool(varied(document))

    def key(self, request: Request) -> object:
        name, span = varied(request.document)[0]
        return dynamics_of(request.model, [name]), name, span, is_logarithmic(request.document, span)

    def basis(self, request: Request) -> object:
        name, _ = varied(request.document)[0]
        return dynamics_of(request.model, [name]), name

    def compute(self, request: Request, control: Control) -> Iterator[Sweep]:
        from ui.tools.lower.sweeping import sweeps

        name, span = varied(request.document)[0]
        return sweeps(System(request.model), name, span, is_logarithmic(request.document, span), control)

    def pictures(self, context: Context) -> list[Picture]:
        beside = [EXPONENT_CURVE.picture(context)] if EXPONENT_CURVE.is_wanted(context.document) else []
        return [*self._diagram(context), *beside]

    def _diagram(self, context: Context) -> list[Picture]:
        document, model = context.document, context.model
        sweep, problem = context.results.latest(self) or Sweep(), context.results.problem(self)
        if not self.applies(document):
            return [notice("This model has no parameter to vary.")]
        if sweep.diagram is None and (problem or sweep.remark):
            return [notice(context.model.equations.reworded(problem or sweep.remark))]
        (name, (low, high)), index = varied(document)[0], _plotted_index(document)
        x = parameter_axis(name, (low, high), is_logarithmic(document, (low, high)))
        drawing, y = _period_drawing(sweep, x) if index is None else _variable_drawing(sweep, model, index, x)
        curves, marks, labels = drawing
        value, cursor = model.values[name], []
        if low <= value <= high and not context.moment.is_for_file:
            cursor = [cursor_line(float(np.log10(value)) if x.logarithmic else value, y.span)]
        hint = _hint(sweep, drawing, index, context.results.is_done(self))
        remarks = [Key(None, text=text) for text in (sweep.remark, hint, problem) if text]
        legend = (*reversed(curves), *marks, *remarks)
        layers = layers_of(curves), tuple(cursor), layers_of(marks)
        return [Picture(x, y, (), *layers, tuple(labels), legend, has_zero_rules=False)]

    def controls(self, document: Document) -> list[Input]:
        if not self.applies(document):
            return []
        variables = [(name, name_text(name)) for name in document.model.equations.variables]
        current = PERIOD if SHOWS_PERIOD.of(document) else measured(document)
        return [
            Select("Variable", [*variables, (PERIOD, "period")], current, _with_measured),
            Words("against"),
            parameter_choice(document, 0),
            Toggle("log", "A logarithmic parameter axis", document.screen.logarithmic, _with_logarithm),
            *EXPONENT_CURVE.controls(document),
        ]

    def pointed(self, context: Context, picture: Picture, point: Point, pixel: Point) -> Document:
        document, sweep = context.document, context.results.latest(self) or Sweep()
        if self.applies(document):
            value = exact_value(sweep, _plotted_index(document), picture.x.logarithmic, point, pixel)
            if value is not None:
                return edits.with_value(document, varied(document)[0][0], value)
        return parameter_axes.with_values_at(document, 1, picture, point, pixel)

    def zoomed(self, document: Document, picture: Picture, view: View) -> Document:
        return parameter_axes.with_spans_of(document, 1, picture, view)


BIFURCATIONS = Bifurcations()
