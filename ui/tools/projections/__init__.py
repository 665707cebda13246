"""How each kind of system lies in the plane. The rest of the window asks a projection, and not for the kind."""

from dataclasses import replace

from dynamics.language.latex import name_latex, name_text
from dynamics.language.model import Model, Range
from ui.document.document import Document, Layer
from ui.tools.projections.axes import logarithmic_names, scaled, time_axis, variable_axis
from ui.tools.projections.box import AZIMUTH, ELEVATION, THIRD_VARIABLE, Box, whole_view
from ui.tools.projections.one_variable import Cobweb, DelayPlane, SlopeField, lag_name
from ui.tools.projections.plane import Projection, rate_latex
from ui.tools.projections.polar import Polar
from ui.tools.projections.turns import Turn
from widgets.picture import Axis

__all__ = [
    "Box",
    "Cobweb",
    "DelayPlane",
    "Polar",
    "Projection",
    "SlopeField",
    "plane_names",
    "projection_of",
    "radius_and_angle",
    "rate_latex",
    "third_name",
    "time_axis",
    "variable_axis",
]


def plane_names(model: Model) -> tuple[str, ...]:
    """The variables across and up, or the only one."""
    variables = model.equations.variables
    return tuple(dict.fromkeys([*(variables[model.index(name)] for name in model.axes), *variables]))[:2]


def third_name(document: Document) -> str:
    """The variable that a box adds to the plane's two."""
    others = [name for name in document.model.equations.variables if name not in plane_names(document.model)]
    return THIRD_VARIABLE.of(document) if THIRD_VARIABLE.of(document) in others else others[0]


def radius_and_angle(model: Model) -> tuple[str, str] | None:
    """If just one of the plane's two variables is an angle."""
    names = plane_names(model)
    angles = [name for name in names if model.periods[model.index(name)]]
    radii = [name for name in names if name not in angles]
    return (radii[0], angles[0]) if angles and radii else None


def _turns(model: Model, spans: dict[str, Range]) -> tuple[Turn, ...]:
    """Each in the middle of the angle's span in the view, or else of its range."""
    turns = []
    for index, (variable, period) in enumerate(zip(model.variables, model.periods, strict=True)):
        if period:
            low, high = spans.get(variable.name, (variable.low, variable.high))
            turns.append(Turn(index, (low + high - period) / 2, period))
    return tuple(turns)


def _box(document: Document, across: str, up: str) -> Box:
    model = document.model
    third = third_name(document)
    is_last = model.index(third) > max(model.index(across), model.index(up))
    names = (across, up, third) if is_last else (across, third, up)  # so that z is up, as books have it
    indices = tuple(map(model.index, names))
    edges = tuple(scaled(document, n, variable_axis(model, n, model.ranges[model.index(n)])) for n in names)
    elevation = min(max(ELEVATION.of(document), -90.0), 90.0)
    x, y = map(Axis, document.screen.view or whole_view(elevation))
    box = Box(x, y, names, indices, (0, 1), model.equations.is_map, logarithmic_names(document), _turns(model, {}))
    return replace(box, edges=edges, azimuth=AZIMUTH.of(document), elevation=elevation)


def _polar(document: Document, radius: str, angle: str) -> Polar:
    model = document.model
    reach = max(map(abs, model.ranges[model.index(radius)]))
    across, up = document.screen.view or ((-reach, reach), (-reach, reach))
    x = Axis(across, rf"{name_latex(radius)}\,\cos {name_latex(angle)}")
    y = Axis(up, rf"{name_latex(radius)}\,\sin {name_latex(angle)}")
    indices, is_map = (model.index(radius), model.index(angle)), model.equations.is_map
    return Polar(x, y, (radius, angle), indices, (0, 1), is_map, logarithmic_names(document), _turns(model, {}))


def _one_variable(document: Document, name: str, x: Axis, y: Axis) -> Projection:
    model, logarithmic = document.model, logarithmic_names(document)
    equations, time = model.equations, name_latex(model.equations.scope.time)
    if equations.has_past:
        lag = name_latex(lag_name(equations, tuple(model.values)))
        x, y = replace(x, latex=f"{x.latex}({time} - {lag})"), replace(y, latex=f"{y.latex}({time})")
        return DelayPlane(x, y, (name,), (0,), (1,), equations.is_map, logarithmic)
    if equations.is_map:
        x, y = replace(x, latex=f"{x.latex}({time})"), replace(y, latex=f"{y.latex}({time} + 1)")
        return Cobweb(x, y, (name,), (0,), (0,), False, logarithmic, _turns(model, {name: x.limits}))
    across, _ = document.screen.view or (None, None)
    x = scaled(document, equations.scope.time, time_axis(model, across))
    turns = _turns(model, {name: y.limits})
    return SlopeField(x, y, (name,), (0,), (1,), False, logarithmic, turns, name_text(equations.scope.time))


_latest: list[tuple[Document, Projection]] = []


def projection_of(document: Document) -> Projection:
    """Every panel and task asks for it in each frame, so the last one is kept."""
    for known, projection in _latest.copy():
        if known is document:
            return projection
    projection = _projection(document)
    _latest[:] = [(document, projection)]
    return projection


def _projection(document: Document) -> Projection:
    model, layers, names = document.model, document.screen.layers, plane_names(document.model)
    if Layer.BOX in layers and len(model.variables) > 2:
        return _box(document, *names)
    if Layer.POLAR in layers and (pair := radius_and_angle(model)):
        return _polar(document, *pair)
    across, up = document.screen.view or (None, None)
    x = scaled(document, names[0], variable_axis(model, names[0], across))
    y = scaled(document, names[-1], variable_axis(model, names[-1], up))
    if len(names) == 1:
        return _one_variable(document, names[0], x, y)
    indices, turns = tuple(map(model.index, names)), _turns(model, {names[0]: x.limits, names[1]: y.limits})
    return Projection(x, y, names, indices, (0, 1), model.equations.is_map, logarithmic_names(document), turns)
