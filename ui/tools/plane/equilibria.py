"""The equilibria with their verdicts, and the model's theorems checked against them."""

import operator
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from dynamics.analysis.equilibria.carrying import carried
from dynamics.analysis.equilibria.equilibria import Equilibria, Equilibrium, equilibria
from dynamics.analysis.proofs.theorems import Report, check_theorems
from dynamics.analysis.stability.verdicts import Kind, Stability
from dynamics.language.errors import ModelError
from dynamics.language.numerals import show_spectrum
from dynamics.solvers.control import Control
from dynamics.solvers.system import System
from ui.document.document import Document, Layer
from ui.jobs.tasks import Lane, Results
from ui.tools.context import Context, Request
from ui.tools.drawing import position_text
from ui.tools.projections import Projection
from ui.tools.tool import Depth, Drawing, MenuEntry, PlaneTool
from widgets import picture
from widgets.frame import Frame
from widgets.picture import NOTHING, Key, Label, Lines, Marks, Pointer, joined

if TYPE_CHECKING:
    from dynamics.analysis.attractors.reach import Reach

LONGEST_CARRIED = 0.2  # seconds between full searches in a drag, so that a new pair does not stay unseen
MOST_LABELS = 12
MOST_DIRECTIONS = 4
DIRECTION_REACH = 0.09  # of the view, on each side of the point
NUDGE = 1e-4  # of the view: a step along an eigenvector that is straight in any projection
SAME_ANGLE = 0.01  # of a turn: an equilibrium so near to the seam is drawn on both sides
ROW_ROOM, LABEL_ROOM = 29, 17  # characters for eigenvalues, in the side panel and in the plane
_MEANINGS = {
    "stable": "stable",
    "unstable": "unstable",
    "saddle": "saddle",
    "neutral": "centre",
    "unknown": "undecided",
    "diamond": "singular point",
}


@dataclass(frozen=True)
class EquilibriumAnalysis:
    """`problem` says why the theorems could not be checked. `reaches` is for the points without a Jacobian.

    `assurance` says how the list was proved complete, and `caveat` why it may not be, or that it is empty. A frame of a
    drag gives no assurance and keeps the caveat that it found, so that no line of the panel comes and goes.
    """

    equilibria: Equilibria
    theorems: tuple[Report, ...]
    problem: str = ""
    reaches: Mapping[Equilibrium, "Reach"] = field(default_factory=dict)
    searched: object = None  # the equations and the view of the last full search, and when that was
    searched_at: float = 0.0
    assurance: str = ""
    caveat: str = ""


def shape_of(point: Equilibrium) -> str:
    if point.kind is Kind.SINGULAR:
        return "diamond"
    if point.stability is Stability.UNSTABLE and point.kind in (Kind.SADDLE, Kind.SADDLE_NODE):
        return "saddle"
    return str(point.stability)


def verdict_of(point: Equilibrium) -> str:
    if point.stability is Stability.UNKNOWN and point.kind is Kind.SINGULAR:
        return "singular point"
    if point.stability is Stability.UNKNOWN:
        return "stability unknown" if point.linear.is_finite else "no Jacobian"
    if point.kind is Kind.CENTRE:
        return "centre"
    if point.kind is Kind.SADDLE:
        return point.name
    return f"{point.stability} {point.name}"


def spectrum_text(point: Equilibrium, digits: int, room: int = ROW_ROOM) -> str:
    """As many as fit in so many characters."""
    for most in (4, 3, 2, 1):
        if len(text := show_spectrum(point.eigenvalues.tolist(), digits, most)) <= room:
            break
    return f"{'μ' if point.linear.is_map else 'λ'} = {text}" if text else ""


def equilibrium_marks(points: tuple[Equilibrium, ...], places: np.ndarray) -> list[Marks]:
    shapes = [shape_of(point) for point in points]
    return [
        Marks(places[[own == shape for own in shapes]], shape, size=12) for shape in _MEANINGS if shape in shapes
    ]


def _eigendirections(point: Equilibrium, projection: Projection, widths: np.ndarray) -> list[picture.Layer]:
    here = projection.place(point.state[None])
    ring = Marks(here, "ring", "accent", 24)
    if len(projection.shown) < 2 or point.linear.echoes:
        return [ring]
    spans, segments = np.diff(projection.view)[:, 0], []
    for value in point.eigenvalues[point.eigenvalues.imag == 0][:MOST_DIRECTIONS]:
        vector = point.linear.eigenvector(value).real
        nudge = NUDGE * vector / np.abs(vector / widths).max()
        direction = (projection.place((point.state + nudge)[None]) - here)[0]
        if length := np.linalg.norm(direction / spans):
            ends = here + np.array([[-DIRECTION_REACH], [DIRECTION_REACH]]) * direction / length
            segments.append(np.clip(ends, *np.array(projection.view).T) if 0 in direction else ends)
    return [Lines(joined(segments), "accent", 1.3), ring]


def _with_seam_copies(
    points: tuple[Equilibrium, ...], states: np.ndarray, projection: Projection
) -> tuple[tuple[Equilibrium, ...], np.ndarray]:
    """The points and their places. One at the end of an angle's turn comes again at the other end."""
    for turn in projection.turns:
        if turn.index in projection.indices:
            states = states.copy()
            states[:, turn.index] = (
                turn.wrapped(states[:, turn.index] + SAME_ANGLE * turn.period) - SAME_ANGLE * turn.period
            )
            at_seam = np.flatnonzero(states[:, turn.index] < turn.first + SAME_ANGLE * turn.period)
            points += tuple(points[row] for row in at_seam)
            states = np.vstack([states, states[at_seam] + turn.period * np.eye(states.shape[1])[turn.index]])
    return points, projection.place(states)


def _label(point: Equilibrium, place: tuple[float, float], is_beside_a_plot: bool) -> Label:
    values = spectrum_text(point, 3, LABEL_ROOM)
    if is_beside_a_plot and values:  # there is room for the numbers only
        return Label(place, values)
    return Label(place, f"{verdict_of(point)}\n{values}".strip())


def _reaches(system: System, found: Equilibria, control: Control) -> Mapping[Equilibrium, "Reach"]:
    if all(point.linear.is_finite for point in found.with_singular):
        return {}
    from dynamics.analysis.attractors.reach import reaches

    return reaches(system, found, control)


def _carried_on(request: Request, system: System, last: EquilibriumAnalysis | None) -> EquilibriumAnalysis | None:
    """None if a full search is due. A theorem that turns is such a sign: it may speak of a new equilibrium."""
    if last is None or last.problem or last.searched != (system.form, request.box):
        return None
    if time.monotonic() - last.searched_at > LONGEST_CARRIED or not (found := carried(system, last.equilibria)):
        return None
    theorems = check_theorems(request.model, found)
    verdicts = ([(report.holds, report.agrees) for report in reports] for reports in (theorems, last.theorems))
    return replace(last, equilibria=found, theorems=theorems, assurance="") if operator.eq(*verdicts) else None


def _assurance_and_caveat(found: Equilibria, is_moving: bool, last: EquilibriumAnalysis | None) -> tuple[str, str]:
    is_all = bool(found.everywhere) and (found.complete or found.complete_at_totals)
    if is_moving and found.everywhere and last and last.equilibria.everywhere:
        return "", last.caveat
    if is_all:
        return "" if is_moving else found.extent, ""
    return "", found.extent


class EquilibriumTool(PlaneTool[EquilibriumAnalysis]):
    label = "Equilibria"
    lane = Lane.ANALYSIS
    layer = Layer.EQUILIBRIA
    menu = MenuEntry("Equilibria", "6")
    depth = Depth.POINTS
    has_problem_in_legend = False

    def is_wanted(self, document: Document) -> bool:
        return True  # the side panel lists them, drawn or not

    def key(self, request: Request) -> object:
        return request.dynamics, request.box, request.model.theorems, request.model.definitions, request.is_moving

    def basis(self, request: Request) -> object:
        return request.plane, request.model.equations, request.model.theorems, request.model.definitions

    def compute(self, request: Request, control: Control) -> EquilibriumAnalysis:
        system, last = System(request.model), request.result(self)
        if request.is_moving and (quick := _carried_on(request, system, last)):
            return quick
        found = equilibria(system, request.box, control)
        reached = _reaches(system, found, control)
        try:
            theorems, problem = check_theorems(request.model, found), ""
        except ModelError as error:
            theorems, problem = (), error.message
        assurance, caveat = _assurance_and_caveat(found, request.is_moving, last)
        searched = (system.form, request.box)
        return EquilibriumAnalysis(
            found, theorems, problem, reached, searched, time.monotonic(), assurance, caveat
        )

    def draw(self, context: Context) -> Drawing:
        found, projection, moment = found_equilibria(context.results), context.projection, context.moment
        continua: list[picture.Layer] = []
        # Where the plane lies at the start's totals, the equilibria at other totals are not in it.
        is_at_totals = bool(found.with_totals) and len(context.model.variables) > len(projection.shown)
        for continuum in () if projection.is_against_time or is_at_totals else found.continua:
            places = projection.place(continuum.points)
            continua.append(Lines(places, "ink", 3.5) if continuum.is_curve else Marks(places, "dot", "ink", 3))
        legend = [Key(continua[0], text="equilibria")] if continua else []
        states = np.array([point.state for point in found.with_singular]).reshape(-1, len(context.model.variables))
        places = projection.place(states)
        marks = equilibrium_marks(*_with_seam_copies(found.with_singular, states, projection))
        pointers = [
            Pointer((x, y), shape_of(point), position_text(point.state, 3))
            for point, (x, y) in zip(found.with_singular, places.tolist(), strict=True)
        ]
        frame = Frame(projection.view, 1, 1)
        if found.go_on and frame.holds(frame.pixels(places), 0).any():
            pointers = []  # they would only lead from one of an endless row to the next
        if moment.is_for_file:
            legend += [Key(Marks(NOTHING, mark.shape, size=9), text=_MEANINGS[mark.shape]) for mark in marks]
        directions = []
        if moment.equilibrium and moment.equilibrium in found.with_singular:
            directions = _eigendirections(moment.equilibrium, projection, projection.pixel(context.model, (1, 1)))
        labels = []
        if moment.is_on_stage:
            for point, (x, y) in zip(found.with_singular[:MOST_LABELS], places.tolist(), strict=False):
                labels.append(_label(point, (x, y), context.screen.enlarged))
        return Drawing(
            moving=continua, on_top=[*directions, *marks], labels=labels, legend=legend, pointers=pointers
        )


EQUILIBRIA = EquilibriumTool()


def found_equilibria(results: Results) -> Equilibria:
    """The latest, to draw from."""
    analysis = results.latest(EQUILIBRIA)
    return analysis.equilibria if analysis else Equilibria()


def needed_equilibria(request: Request) -> Equilibria:
    """For a tool that has EQUILIBRIA among its needs."""
    analysis = request.result(EQUILIBRIA)
    return analysis.equilibria if analysis else Equilibria()
