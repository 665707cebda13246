"""Two variables against each other. Every other projection changes a part of this one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from dynamics.analysis.equilibria.totals import conserved_totals, followers
from dynamics.language.expression import TIME, Expr, number, substitute, symbol
from dynamics.language.latex import name_latex, name_text
from dynamics.language.model import Model, Range
from dynamics.solvers.orbit import Orbit
from dynamics.solvers.sampling import Samples, sample
from dynamics.solvers.system import System
from ui.document import edits
from ui.document.document import Document, Start
from ui.tools.projections.turns import Turn, cut_at_seams, winds_too_fast
from widgets.picture import Axis, View

NULLCLINE_DASHES = ((3.2, 1.8), (6.5, 1.6, 1.2, 1.6))
SLIVER = 0.01  # of the part below zero: a view that reaches less far above it is not cut at zero
NEAR_VIEW = 0.05  # of the view: an angle so little outside it is not wrapped, since curves are computed that far
MOST_IN_SLICE = 3  # variables that are named


@dataclass(frozen=True)
class Flow:
    """Formulas of the two `names` along the axes, with other variables `fixed`.

    `across` and `up` give the arrows. Each nullcline is a formula that vanishes on it, with its LaTeX.
    """

    names: tuple[str, str]
    fixed: dict[str, float]
    across: Expr
    up: Expr
    nullclines: tuple[tuple[Expr, str], ...]
    arrow: str = "arrow"
    dashes: tuple[tuple[float, ...], ...] = NULLCLINE_DASHES
    values: tuple[tuple[Expr, Expr], ...] = ()  # what stands for each variable

    def in_picture(self, formula: Expr) -> Expr:
        """A formula of the state, as one of the picture's coordinates."""
        return substitute([formula], dict(self.values))[0]

    def substituted(self, across: Expr, up: Expr, values: dict[Expr, Expr]) -> "Flow":
        """With other arrows, and with the values put into every formula."""
        across, up = substitute([across, up], values)
        nullclines = tuple((substitute([formula], values)[0], latex) for formula, latex in self.nullclines)
        return replace(self, across=across, up=up, nullclines=nullclines, values=tuple(values.items()))


def rate_latex(name: str, is_primed: bool = False) -> str:
    """With a dot, unless the name has a prime or a raised part, or the model writes primes on its axes."""
    if is_primed or name.endswith("'"):
        return name_latex(f"{name}'")
    letter, mark, subscript = name_latex(name).partition("_{")
    return (
        f"{name_latex(name)}'"
        if "mathrm" in letter or "^" in letter + subscript
        else rf"\dot{{{letter}}}{mark}{subscript}"
    )


def at_rest(model: Model, name: str) -> str:
    if model.equations.is_map:
        return rf"\Delta {name_latex(name)} = 0"
    is_primed = f"{name}'" in model.equations.variables or not model.equations.runs_in_time
    return f"{rate_latex(name, is_primed)} = 0"


@dataclass(frozen=True)
class Projection:
    """`shown` are the variables that a click sets, and `sides` the axis of each.

    Points are in the picture's coordinates, which on a logarithmic axis are logarithms. `logarithmic` names all that
    has such an axis, in the time series too. `turns` say where each angle wraps.
    """

    x: Axis
    y: Axis
    shown: tuple[str, ...]
    indices: tuple[int, ...]
    sides: tuple[int, ...] = (0, 1)
    is_dotted: bool = False
    logarithmic: frozenset[str] = frozenset()
    turns: tuple[Turn, ...] = ()
    is_against_time: ClassVar[bool] = False
    has_equal_scales: ClassVar[bool] = False
    has_axes: ClassVar[bool] = True
    chords: ClassVar[int] = 2  # at the least, in one turn of an angle

    @property
    def view(self) -> View:
        return self.x.span, self.y.span

    @property
    def meaning(self) -> object:
        """All of it but the spans."""
        return type(self), self.shown, self.is_dotted, self.logarithmic

    @property
    def unturned(self) -> "Projection":
        """The same from whatever direction a box is seen. It is for the keys of slow tasks."""
        return self

    def refusal(self, subject: str) -> str:
        """Why a grid over the states, such as a Tint, cannot be drawn, or "". `subject` is plural."""
        return f"{subject} are not drawn on logarithmic axes." if self.x.logarithmic or self.y.logarithmic else ""

    def names(self) -> tuple[str, ...]:
        """Of the two coordinates, in plain text."""
        return tuple(map(name_text, self.shown))

    def readout(self, point: Sequence[float]) -> list[tuple[str, float]]:
        """What the pointer is at."""
        values = (float(self.x.value(point[0])), float(self.y.value(point[1])))
        return list(zip(self.names(), values, strict=True))

    def searched(self, model: Model) -> View:
        """The view in the variables' units, less any part in which a population is negative."""
        spans = [self.x.limits, self.y.limits]
        for side in self.sides if model.nonnegative else ():
            low, high = spans[side]
            if high > -SLIVER * low:
                spans[side] = (max(low, 0.0), high)
        return spans[0], spans[1]

    def box(self, model: Model) -> list[Range]:
        """The view within the state space, as a range for every variable."""
        ranges = list(model.ranges)
        for index, side in zip(self.indices, self.sides, strict=True):
            ranges[index] = self.searched(model)[side]
        return ranges

    def pixel(self, model: Model, size: tuple[int, int]) -> np.ndarray:
        """How far each variable moves in one pixel, at the least."""
        lows, highs = np.array(self.box(model)).T
        widths = highs - lows
        for index, name in enumerate(model.equations.variables):
            if name in self.logarithmic:
                widths[index] = (
                    min(widths[index], lows[index]) if lows[index] > 0 else np.finfo(float).eps * widths[index]
                )
        return np.asarray(widths / max(size))

    def with_view(self, document: Document, view: View) -> Document:
        """The edit for a pan or a zoom."""
        across, up = (replace(axis, span=span).limits for axis, span in zip((self.x, self.y), view, strict=True))
        return edits.with_view(document, (across, up))

    def with_ranges_in_view(self, document: Document, ranges: Mapping[str, Range]) -> Document:
        """The edit that shows these ranges of the `shown` variables."""
        across = self.x.limits if self.is_against_time else ranges[self.shown[0]]
        return edits.with_view(document, (across, ranges[self.shown[-1]]))

    def start_at(self, point: Sequence[float]) -> Start:
        axes = (self.x, self.y)
        pairs = zip(self.shown, self.sides, strict=True)
        return Start({name: float(axes[side].value(point[side])) for name, side in pairs})

    def dragged(self, start: Start, state: np.ndarray, point: Sequence[float]) -> Start:
        """The start, whose whole state was `state`, moved to the point."""
        moved = self.start_at(point)
        return replace(start, state={**start.state, **moved.state}, time=moved.time)

    def _coordinates(self, states: np.ndarray, times: np.ndarray | None) -> np.ndarray:
        return states[:, [self.indices[0], self.indices[-1]]]

    def _scaled(self, coordinates: np.ndarray) -> np.ndarray:
        if not (self.x.logarithmic or self.y.logarithmic):
            return coordinates
        return np.column_stack([self.x.place(coordinates[:, 0]), self.y.place(coordinates[:, 1])])

    def place(self, states: np.ndarray, times: np.ndarray | None = None) -> np.ndarray:
        """Where states are drawn: (count, variables) -> (count, 2). An angle outside the view is wrapped."""
        for turn in self.turns:
            if turn.index in self.indices:
                low, high = self._span_of(turn.index)
                values, states = states[:, turn.index], states.copy()
                is_outside = np.abs(values - (low + high) / 2) > (0.5 + NEAR_VIEW) * (high - low)
                states[:, turn.index] = np.where(is_outside, turn.wrapped(values), values)
        return self._scaled(self._coordinates(states, times))

    def _span_of(self, index: int) -> Range:
        return self.view[self.sides[self.indices.index(index)]]

    def trace(self, system: System, orbits: Sequence[Orbit], pixel: np.ndarray) -> tuple[Samples, np.ndarray]:
        """The orbits' samples, and each one's point. Both are NaN where an angle wraps."""
        samples = cut_at_seams(sample(orbits, pixel), self.turns, system.form.is_map)
        return samples, self._scaled(self._coordinates(samples.states, samples.times))

    def omission(self, system: System, orbits: Sequence[Orbit]) -> str:
        """What `trace` leaves out, as a sentence, or ""."""
        is_cut = any(winds_too_fast(orbits, turn.index, turn.period / self.chords) for turn in self.turns)
        return (
            "Where an angle winds too fast to be seen, its orbit is left out."
            if is_cut and not system.form.is_map
            else ""
        )

    def nearness(self, states: np.ndarray) -> np.ndarray | None:
        """Of each state to the eye, from 0 to 1, if the picture has depth."""
        return None

    def shadow(self, states: np.ndarray) -> np.ndarray | None:
        """The points under the states, if the picture has a floor."""
        return None

    def _flow_of_states(self, system: System) -> Flow:
        names = (self.shown[0], self.shown[1])
        across, up = (system.form.field[index] for index in self.indices[:2])
        starts = system.starts({}) if len(system.variables) > 2 else ()
        following = followers(system, conserved_totals(system), names) if len(starts) else {}
        across, up = substitute([across, up], {symbol(name): formula for name, formula in following.items()})
        fixed = {
            n: float(v) for n, v in zip(system.variables, starts, strict=False) if n not in (*names, *following)
        }
        nullclines = ((across, at_rest(system.model, names[0])), (up, at_rest(system.model, names[1])))
        return Flow(names, fixed, across, up, nullclines)

    def flow(self, system: System) -> Flow:
        """In the picture's coordinates."""
        flow = self._flow_of_states(system)
        if not (self.x.logarithmic or self.y.logarithmic):
            return flow
        rates, values = [flow.across, flow.up], {}
        for side, axis in enumerate((self.x, self.y)):
            if axis.logarithmic:
                variable = symbol(flow.names[side])
                rates[side] = rates[side] / (variable * math.log(10))
                values[variable] = number(10) ** variable
        return flow.substituted(rates[0], rates[1], values)

    def caveat(self, system: System) -> str:
        """What the field and the nullclines are, where they are not the whole truth."""
        flow, of = self._flow_of_states(system), []
        if flow.fixed:
            values = [f"{name_text(name)} = {value:.3g}" for name, value in flow.fixed.items()]
            if len(values) > MOST_IN_SLICE:
                values[MOST_IN_SLICE:] = ["…"]
            of.append(f"a slice at {', '.join(values)}")
        if system.has_past:
            of.append("those of a constant past")
        if any(TIME.data in rate.free for rate in system.form.field):
            of.append(f"those at {name_text(system.model.equations.scope.time)} = {system.model.start_time:g}")
        if system.has_events:
            of.append("those between events")
        if system.has_noise:
            of.append("those without the noise")
        crossing = "; orbits may cross" if of else ""
        if len(flow.names) + len(flow.fixed) < len(system.variables):
            of.insert(0, f"those at {', '.join(map(repr, conserved_totals(system)))}")
        return f"Field and nullclines are {' and '.join(of)}{crossing}." if of else ""
