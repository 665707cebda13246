"""The direction field, the nullclines and the drifting particles, which all come of one task."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Document, Layer
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request, Size
from ui.tools.drawing import layers_of
from ui.tools.projections import Box, Projection
from ui.tools.tool import Depth, Drawing, MenuEntry, PlaneTool
from widgets.picture import Arrows, Axis, Key, Lines, Marks, View, with_equal_scales

SPACING = 34  # pixels between arrows
FEWEST_ARROWS = 8  # along a side
ARROW_LENGTH = 0.52  # of the spacing
VELOCITY_NODES = 72  # along each side of the table that particles read
SIZE_SLACK = 60  # pixels by which the plane may be wider than its rounded size
GRAPH_POINTS = 600
BELOW_ZERO = 1e-9  # of the view: a nullcline on an axis may be so far under it by rounding


@dataclass(frozen=True, eq=False)
class Field:
    """`velocities`, for particles, are on a grid over the view, of shape (2, rows, columns).

    `graph` has rows (rate, value).
    """

    view: View
    arrows: Arrows
    nullclines: tuple[Key, ...]
    caveat: str
    velocities: np.ndarray | None
    graph: np.ndarray | None


def _graph(system: System, axis: Axis) -> np.ndarray:
    low, high = axis.span
    values = np.linspace(
        max(low, 0) if system.model.nonnegative and not axis.logarithmic else low, high, GRAPH_POINTS
    )
    rates = system.field(axis.value(values))[0]
    with np.errstate(all="ignore"):
        rise = np.diff(rates)
        is_pole = (rates[1:-2] * rates[2:-1] < 0) & (rise[1:-1] * rise[:-2] < 0) & (rise[1:-1] * rise[2:] < 0)
    return np.insert(np.column_stack([rates, values]), np.flatnonzero(is_pole) + 2, np.nan, axis=0)


@lru_cache(maxsize=4)
def _cell_centres(view: View, counts: tuple[int, ...]) -> np.ndarray:
    """Shape (rows, columns, 2)."""
    centres = [low + (np.arange(n) + 0.5) / n * (high - low) for (low, high), n in zip(view, counts, strict=True)]
    return np.stack(np.meshgrid(*centres), axis=-1)


def field_in_view(system: System, projection: Projection, size: Size, has_particles: bool = False) -> Field:
    from dynamics.analysis.portrait.nullclines import zero_curves

    flow, view = projection.flow(system), projection.view
    if projection.has_equal_scales:
        view = with_equal_scales(view, size[0] + SIZE_SLACK, size[1])
    formula = system.formula([flow.across, flow.up], (*flow.names, *flow.fixed))
    floors = [
        -BELOW_ZERO * (high - low)
        if system.model.nonnegative and not axis.logarithmic and (side or not projection.is_against_time)
        else -np.inf
        for side, (axis, (low, high)) in enumerate(zip((projection.x, projection.y), view, strict=True))
    ]

    def velocities_at(points: np.ndarray) -> np.ndarray:
        """NaN where a population is negative."""
        x, y = points[..., 0], points[..., 1]
        return np.where((x < floors[0]) | (y < floors[1]), np.nan, formula(x, y, *flow.fixed.values()))

    points = _cell_centres(view, tuple(max(round(length / SPACING), FEWEST_ARROWS) for length in size))
    length = ARROW_LENGTH * min(SPACING, min(size) / FEWEST_ARROWS)
    arrows = Arrows(points.reshape(-1, 2), velocities_at(points).reshape(2, -1).T, flow.arrow, "field", length)
    keys = []
    for index, (rate, latex) in enumerate(flow.nullclines):
        curve = zero_curves(system, rate, flow.names, view, flow.fixed)
        curve[~np.isfinite(velocities_at(curve)).all(axis=0)] = np.nan
        keys.append(Key(Lines(curve, f"nullcline {index}", 2.0, flow.dashes[index]), latex))
    has_graph = projection.is_against_time and not system.form.between_events.depends_on_time
    graph = _graph(system, projection.y) if has_graph else None
    velocities = velocities_at(_cell_centres(view, (VELOCITY_NODES,) * 2)) if has_particles else None
    return Field(view, arrows, tuple(keys), projection.caveat(system), velocities, graph)


class DirectionField(PlaneTool[Field | None]):
    label = "Nullclines"
    lane = Lane.ANALYSIS
    layer = Layer.FLOW
    menu = MenuEntry("Flow", "1", "Arrows that show the direction of motion", is_on_toolbar=True)
    depth = Depth.FIELD

    def is_wanted(self, document: Document) -> bool:
        return True  # the phase line reads it too

    def key(self, request: Request) -> object:
        return super().key(request), Layer.PARTICLES in request.screen.layers

    def basis(self, request: Request) -> object:
        return request.plane

    def compute(self, request: Request, control: Control) -> Field | None:
        if isinstance(request.projection, Box):
            return None
        has_particles = Layer.PARTICLES in request.screen.layers
        return field_in_view(System(request.model), request.projection, request.size, has_particles)

    def draw(self, context: Context) -> Drawing | None:
        field = context.results.latest(self)
        return Drawing(layers=[field.arrows], remark=field.caveat) if field else None


FIELD = DirectionField()


class Nullclines(PlaneTool[None]):
    needs = (FIELD,)
    layer = Layer.NULLCLINES
    menu = MenuEntry("Nullclines", "2", "Where one variable is at rest", is_on_toolbar=True)
    depth = Depth.FIELD

    def draw(self, context: Context) -> Drawing | None:
        field = context.results.latest(FIELD)
        if field is None:
            return None
        return Drawing(layers=layers_of(field.nullclines), legend=field.nullclines, remark=field.caveat)


class Particles(PlaneTool[None]):
    """`Motion` moves them."""

    needs = (FIELD,)
    layer = Layer.PARTICLES
    menu = MenuEntry("Particles", "8", "Specks that drift with the flow")
    depth = Depth.ANNOTATIONS

    def draw(self, context: Context) -> Drawing | None:
        places, field = context.moment.particles, context.results.latest(FIELD)
        if places is None:
            return None
        return Drawing(moving=[Marks(places, "speck", "muted", 2.2)], remark=field.caveat if field else "")


NULLCLINES = Nullclines()
PARTICLES = Particles()
