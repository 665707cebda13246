"""Every curve of bifurcations in a plane of two parameters, from diagrams along some lines across it."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dynamics.analysis.bifurcations import continuation
from dynamics.analysis.bifurcations.continuation import Diagram
from dynamics.analysis.bifurcations.curves import seeding
from dynamics.analysis.bifurcations.curves.plane import Plane
from dynamics.analysis.bifurcations.curves.results import (
    BifurcationCurve,
    Chart,
    CurveKind,
    CurvePoint,
    PointKind,
    proper_name,
)
from dynamics.analysis.bifurcations.curves.tracing import (
    Problem,
    Special,
    Stop,
    Trace,
    Vertex,
    step_through,
    traced,
)
from dynamics.analysis.bifurcations.cycle_branches.diagram import seek_cycles, survey_from
from dynamics.analysis.bifurcations.cycle_branches.results import CycleBifurcationKind
from dynamics.analysis.bifurcations.stepping import Node
from dynamics.analysis.bifurcations.sweeps import Sweep, sweep, totals_along, unexceptional
from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.scope import why_not_solved
from dynamics.language.errors import ModelError
from dynamics.language.latex import name_text
from dynamics.language.model import Range
from dynamics.solvers.control import Control, final
from dynamics.solvers.system import System

LINES = (0.5137, 0.0043, 0.9961, 0.2531, 0.7573)  # shares at which each parameter is held in turn; none is round
CYCLE_PROBES = (0.1913, 0.5219, 0.8317)  # along the middle lines, for cycles that no Hopf point there leads to
BESIDE = (0.02, 0.06)  # of the spans: how far along a Hopf curve from a special point cycles are followed
JOINING = 0.03  # of the spans: a curve of cycles that has all but vanished is so near to its special point
SAME_POINT = 1e-5  # of the spans
MOST_CURVES = 60
_CYCLE_KINDS = {
    CycleBifurcationKind.FOLD: CurveKind.FOLD_OF_CYCLES,
    CycleBifurcationKind.FLIP: CurveKind.FLIP_OF_CYCLES,
    CycleBifurcationKind.SADDLE_LOOP: CurveKind.SADDLE_LOOP,
}
_BIRTHS = {CurveKind.FOLD_OF_CYCLES: PointKind.BAUTIN, CurveKind.SADDLE_LOOP: PointKind.BOGDANOV_TAKENS}


class Line(NamedTuple):
    """Across the plane, with the parameter at the index `held` at this share."""

    held: int
    share: float

    def shares(self, other: float) -> np.ndarray:
        return np.insert([float(other)], self.held, self.share)


class _Survey:
    def __init__(self, system: System, axes: Sequence[Sweep], control: Control) -> None:
        self.system, self.axes, self.control = unexceptional(system, tuple(axes)), axes, control
        self.plane = Plane(system, axes, control)
        self.curves: list[tuple[CurveKind, set[str], Trace]] = []
        self.specials: list[Special] = []
        self.notes: dict[str, None] = {}
        self._failures: list[tuple[CurveKind, np.ndarray]] = []
        self._diagrams: dict[Line, Diagram] = {}

    def _names_at(self, kind: CurveKind, shares: np.ndarray) -> set[str] | None:
        """The textbook names met so far along the curve of that kind through the point; None if there is none."""
        for own, names, trace in self.curves:
            if (
                own is kind
                and step_through([vertex.position[:2] for vertex in trace.vertices], shares) is not None
            ):
                return names
        return None

    def _is_wanted(self, kind: CurveKind, shares: np.ndarray) -> bool:
        if len(self.curves) >= MOST_CURVES:
            self.notes[f"Only the first {MOST_CURVES} curves were followed."] = None
            return False
        return bool((shares >= 0).all() and (shares <= 1).all()) and self._names_at(kind, shares) is None

    def _join(self, kind: CurveKind, end: Vertex, stop: Stop) -> list[Vertex]:
        """The special point in which a curve of cycles ends, if it does."""
        births = [own.shares for own in self.specials if own.kind is _BIRTHS.get(kind)]
        births.sort(key=lambda own: float(np.abs(own - end.position[:2]).max()))
        for shares in births if stop in (Stop.SHRUNK, Stop.LOST) else ():
            if np.abs(shares - end.position[:2]).max() < JOINING:
                return [end._replace(position=np.append(shares, end.position[2:]))]
        meets_fold = kind is CurveKind.SADDLE_LOOP and self._names_at(CurveKind.FOLD, end.position[:2]) is not None
        if stop is Stop.LOST and not meets_fold:  # there the saddle vanishes, and the loop with it
            self._failures.append((kind, end.position[:2]))
        return []

    def _follow(self, kind: CurveKind, shares: np.ndarray, start: tuple[Problem, Node] | None) -> None:
        trace = traced(*start) if start else Trace()
        if len(trace.vertices) < 2:
            self._failures.append((kind, shares))
            return
        first, last = (self._join(kind, trace.vertices[end], trace.stops[end]) for end in (0, -1))
        trace.vertices = [*first, *trace.vertices, *last]
        self.curves.append((kind, set(), trace))
        for special in trace.specials:
            gaps = [np.abs(own.shares - special.shares).max() for own in self.specials if own.kind is special.kind]
            if min(gaps, default=1) > SAME_POINT:
                self.specials.append(special)
                self._branch_off(special)

    def _branch_off(self, special: Special) -> None:
        """The Hopf curves through a special point. They may cross none of the lines."""
        _, shares, state, frequencies = special
        if special.kind is PointKind.BOGDANOV_TAKENS and self._is_wanted(CurveKind.HOPF, shares):
            pace = np.sqrt(np.abs(self.plane.system_at(shares).jacobian(state) ** 2).sum()) or 1.0
            start = seeding.hopf_curve_from_double_zero(self.plane, shares, state, float(pace))
            if start and all(0 < share < 1 for share in start[1].place[-2:]):
                self._follow(CurveKind.HOPF, shares, start)
        for frequency in frequencies if special.kind in (PointKind.ZERO_HOPF, PointKind.DOUBLE_HOPF) else ():
            if start := seeding.equilibrium_curve(self.plane, CurveKind.HOPF, shares, state, frequency, 0):
                problem, node = start
                ahead = node.place + 0.01 * node.tangent
                beside = problem.correct(ahead, node.tangent)
                if beside and self._is_wanted(CurveKind.HOPF, beside.place[-2:]):
                    self._follow(CurveKind.HOPF, shares, (problem, beside))

    def _along(self, line: Line) -> tuple[System, Sweep]:
        held = self.axes[line.held]
        return self.system.with_values({held.name: held.value(line.share)}), self.axes[1 - line.held]

    def _diagram(self, line: Line) -> Diagram:
        if line not in self._diagrams:
            self._diagrams[line] = Diagram()
            with contextlib.suppress(ModelError):  # a kernel is impossible all along it
                system, axis = self._along(line)
                self._diagrams[line] = final(
                    continuation.diagram(system, axis.name, (axis.low, axis.high), False, self.control.quiet())
                )
        return self._diagrams[line]

    def follow_equilibria(self, line: Line) -> None:
        for point in self._diagram(line).all_bifurcations:
            kind, shares = CurveKind(point.kind), line.shares(self.axes[1 - line.held].share(point.parameter))
            if self._is_wanted(kind, shares):
                seed = self.plane, kind, shares, point.state, point.frequency or 0.0, line.held
                self._follow(kind, shares, seeding.equilibrium_curve(*seed))
            if (names := self._names_at(kind, shares)) is not None:
                names.add(point.name)

    def lines_beside_specials(self) -> Iterator[Line]:
        """Across the Hopf curves near each special point from which no curve of cycles leads yet."""
        for kind, birth in _BIRTHS.items():
            for special in (own for own in self.specials if own.kind is birth):
                for _, _, trace in [own for own in self.curves if own[0] is CurveKind.HOPF]:
                    path = np.array([vertex.position[:2] for vertex in trace.vertices])
                    gaps = np.linalg.norm(path - special.shares, axis=1)
                    for reach in BESIDE if gaps.min() < SAME_POINT else ():
                        for step in np.flatnonzero((gaps[:-1] < reach) != (gaps[1:] < reach)).tolist():
                            held = int(np.abs(path[step + 1] - path[step]).argmax())
                            if self._names_at(kind, special.shares) is None:
                                yield Line(held, float(path[step, held]))

    def follow_cycles(self, field: Field, line: Line, probes: Sequence[float]) -> None:
        is_planar = self.system.is_flow and field.size == 2
        with contextlib.suppress(ModelError):
            system, axis = self._along(line)
            survey = survey_from(Field(system, [axis]), axis, self._diagram(line), self.control.quiet())
            survey.switches = False
            for share in (None, *probes):
                if share is not None:
                    seek_cycles(survey, self._diagram(line), share)
                for _ in survey.work():
                    pass
            for mark in survey.marks:
                kind, shares = _CYCLE_KINDS.get(mark.kind), line.shares(mark.heading.profile.shares[0])
                if kind is CurveKind.SADDLE_LOOP and not is_planar:
                    self.notes["There are saddle loops too, whose curves are followed only in planar flows."] = (
                        None
                    )
                elif mark.kind is CycleBifurcationKind.TORUS:
                    self.notes["There are torus bifurcations too, whose curves are not followed."] = None
                elif kind and self._is_wanted(kind, shares):
                    is_loop = kind is CurveKind.SADDLE_LOOP
                    heading = seeding.before_loop(survey, mark.heading.profile) if is_loop else mark.heading
                    self._follow(
                        kind, shares, seeding.cycle_curve(self.plane, field, kind, heading, shares, line.held)
                    )

    def _failure_notes(self) -> list[str]:
        """One for each kind, of the places that no later curve has passed through."""
        notes = {}
        for kind, shares in self._failures:
            paths = [
                [own.position[:2] for own in trace.vertices[1:-1]] for own, _, trace in self.curves if own is kind
            ]
            passing = [(path, step_through(path, shares)) for path in paths if len(path) > 1]
            if not any(step is not None and 2 < step < len(path) - 4 for path, step in passing):
                values = zip(self.plane.names, self.plane.values(shares).tolist(), strict=True)
                where = ", ".join(f"{name_text(name)} = {value:.4g}" for name, value in values)
                notes[kind] = f"A {proper_name(kind)} curve could not be followed past {where}."
        return list(notes.values())

    def chart(self) -> Chart:
        curves = []
        for kind, names, trace in self.curves:
            positions, criticality, is_border = zip(*trace.vertices, strict=True)
            parameters = self.plane.values(np.clip(np.array(positions)[:, :2], 0, 1))
            name = next(iter(names)) if len(names) == 1 else proper_name(kind)
            curves.append(BifurcationCurve(kind, name, parameters, criticality, is_border))
        points = []
        for special in self.specials:
            across, up = self.plane.values(special.shares).tolist()
            points.append(CurvePoint(special.kind, (across, up), special.state, special.frequencies))
        return Chart(tuple(curves), tuple(points), " ".join([*self.notes, *self._failure_notes()]))


def chart(system: System, parameters: Sequence[str], spans: Sequence[Range], control: Control) -> Iterator[Chart]:
    """Ever fuller charts: the curves of equilibria, and then those of cycles. Raises ModelError and Cancelled."""
    axes = [sweep(system, name, span) for name, span in zip(parameters, spans, strict=True)]
    if len({axis.name for axis in axes}) != 2 or len(axes) != 2:
        raise ModelError("Curves need two different parameters to vary.")
    survey = _Survey(system, axes, control)
    survey.notes |= dict.fromkeys(filter(None, [system.caveat("The curves"), totals_along(system, *axes)]))
    lines = [Line(held, share) for share in LINES for held in (1, 0)]
    for index, line in enumerate(lines):
        control.report(0.5 * index / len(lines))
        survey.follow_equilibria(line)
        yield survey.chart()
    field = Field(survey.system, axes)
    if field.size == 1 and survey.system.is_flow and not field.is_angle.any():
        return
    if reason := why_not_solved(field.system):
        survey.notes[f"No curves of cycles are followed. {reason}"] = None
        yield survey.chart()
        return
    # With a past each branch of cycles takes seconds, so only the middle lines are used.
    for index, line in enumerate(lines[:2] if field.recalled_sources else lines):
        control.report(0.5 + 0.4 * index / len(lines))
        survey.follow_cycles(field, line, CYCLE_PROBES if index < 2 else ())
        yield survey.chart()
    for line in survey.lines_beside_specials():
        survey.follow_cycles(field, line, ())
        yield survey.chart()
    control.report(1.0)
