"""The thresholds of events, and the switches of the rates with the stretches that orbits slide on."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dynamics.analysis.portrait import sliding_rests
from dynamics.analysis.portrait.sliding_rests import Rest, sides_of
from dynamics.language.equations import Equations
from dynamics.language.expression import TIME, Expr
from dynamics.solvers.control import Control
from dynamics.solvers.events.surfaces import surfaces_of
from dynamics.solvers.system import System
from ui.document.document import Document, Layer
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request
from ui.tools.drawing import layers_of, position_text
from ui.tools.projections import Box, Projection
from ui.tools.projections.plane import Flow
from ui.tools.tool import Depth, Drawing, Heading, Listing, PlaneTool
from widgets import picture
from widgets.entry_list import Entry
from widgets.picture import NOTHING, Key, Lines, Marks, faded, joined

THRESHOLD_DASH = (8.0, 3.0)
SLIDING_WIDTH = 6.0
MOST_DRAWN = 24  # thresholds, and as many switches


@dataclass(frozen=True, eq=False)
class Thresholds:
    """`remark` says why rest points are not sought."""

    keys: tuple[Key, ...]
    rests: tuple[Rest, ...]
    remark: str


def _curve(system: System, flow: Flow, projection: Projection, level: Expr) -> np.ndarray:
    """Where the level is zero, unless that changes with something which the plane does not show."""
    from dynamics.analysis.portrait.nullclines import zero_curves

    level = flow.in_picture(level)
    if TIME.data in level.free and TIME.data not in flow.names:
        return NOTHING
    return zero_curves(system, level, flow.names, projection.view, flow.fixed)


def _keys(system: System, projection: Projection) -> list[Key]:
    flow = projection.flow(system)
    thresholds = [
        _curve(system, flow, projection, own.level) for own in system.form.events.thresholds[:MOST_DRAWN]
    ]
    switches, attracting, repelling = [], [], []
    is_steady = not system.has_past and (
        projection.is_against_time or not system.form.between_events.depends_on_time
    )
    for sides in sides_of(system.form)[:MOST_DRAWN]:
        switches.append(curve := _curve(system, flow, projection, sides.height))
        if is_steady:
            rises = system.formula([flow.in_picture(rise) for rise in sides.rises], (*flow.names, *flow.fixed))
            from_below, from_above = rises(*curve.T, *flow.fixed.values())[:, :, None]
            attracting.append(np.where((from_below > 0) & (from_above < 0), curve, np.nan))
            repelling.append(np.where((from_below < 0) & (from_above > 0), curve, np.nan))
    kinds = [
        (Lines(joined(thresholds), "ink", 1.3, THRESHOLD_DASH), "threshold"),
        (Lines(joined(attracting), faded("ink", 0.25), SLIDING_WIDTH), "sliding"),
        (Lines(joined(repelling), faded("ink", 0.25), SLIDING_WIDTH, (0.7, 0.7)), "repelling"),
        (Lines(joined(switches), "muted", 1.0), "switch"),
    ]
    return [Key(lines, text=text) for lines, text in kinds if np.isfinite(lines.points).any()]


def rest_shape(rest: Rest) -> str:
    return "square" if rest.is_stable else "diamond"


def _entry(rest: Rest) -> Entry:
    verdict = "stable" if rest.is_stable else "unstable"
    if len(rest.states) == 1:
        return Entry(rest_shape(rest), "ink", (position_text(rest.states[0]), f"{verdict} rest point"))
    ends = f"{position_text(rest.states[0], 3)} to {position_text(rest.states[-1], 3)}"
    return Entry(rest_shape(rest), "ink", (ends, f"{verdict} stretch of rest points"))


@lru_cache(maxsize=8)
def _has_switches(equations: Equations) -> bool:
    return not equations.is_map and bool(surfaces_of(equations.rates, equations.variables, ()).heights)


class ThresholdTool(PlaneTool[Thresholds]):
    label = "Thresholds"
    lane = Lane.ANALYSIS
    depth = Depth.CONTOURS
    heading = Heading("Rest on a switch")

    def applies(self, document: Document) -> bool:
        return bool(document.model.equations.events.thresholds) or _has_switches(document.model.equations)

    def basis(self, request: Request) -> object:
        return request.plane, request.model.equations

    def compute(self, request: Request, control: Control) -> Thresholds:
        system, projection = System(request.model), request.projection
        keys = [] if isinstance(projection, Box) else _keys(system, projection)
        if not system.form.surfaces.heights:
            return Thresholds(tuple(keys), (), "")
        return Thresholds(
            tuple(keys), sliding_rests.sliding_rests(system, request.box), sliding_rests.why_not(system)
        )

    def draw(self, context: Context) -> Drawing | None:
        found, projection = context.results.latest(self), context.projection
        if found is None:
            return None
        marks: list[picture.Layer] = []
        for rest in found.rests if context.shows(Layer.EQUILIBRIA) else ():
            places = projection.place(rest.states)
            marks.append(
                Lines(places, "ink", 3.5) if len(places) > 1 else Marks(places, rest_shape(rest), size=11)
            )
        legend = [*found.keys, *(Key(mark, text="at rest") for mark in marks[:1])]
        remark = projection.refusal("Thresholds and switches") if isinstance(projection, Box) else ""
        return Drawing(layers=layers_of(found.keys), on_top=marks, legend=legend, remark=remark)

    def listing(self, context: Context) -> Listing | None:
        found = context.results.latest(self)
        if found is None or not (found.rests or found.remark):
            return None
        return Listing([_entry(rest) for rest in found.rests], found.remark, str(len(found.rests) or ""))


THRESHOLDS = ThresholdTool()
