"""A single variable in the plane: against time, against its next value, or against its earlier value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dynamics.language.equations import Equations
from dynamics.language.expression import ONE, PI, TIME, ZERO, call, calls, substitute, symbol
from dynamics.language.latex import name_text
from dynamics.language.names import find
from dynamics.solvers.orbit import Orbit
from dynamics.solvers.problem import Problem, Settings
from dynamics.solvers.sampling import Samples, sample
from dynamics.solvers.system import System
from ui.document.document import Start
from ui.tools.jumps import INSTANT
from ui.tools.projections.plane import NULLCLINE_DASHES, Flow, Projection, at_rest
from ui.tools.projections.turns import cut_at_seams

EARLIER = symbol("#earlier")
HISTORY_POINTS = 40  # of a curve, while its earlier value is still the history's


@dataclass(frozen=True)
class SlopeField(Projection):
    """One variable against time."""

    time_name: str = "t"
    is_against_time = True

    def names(self) -> tuple[str, ...]:
        return self.x.text or self.time_name, name_text(self.shown[0])

    def start_at(self, point: Sequence[float]) -> Start:
        return replace(super().start_at(point), time=float(self.x.value(point[0])))

    def _coordinates(self, states: np.ndarray, times: np.ndarray | None) -> np.ndarray:
        return np.column_stack([np.full(len(states), self.x.limits[1]) if times is None else times, states[:, 0]])

    def _flow_of_states(self, system: System) -> Flow:
        rate = system.form.field[0]
        nullclines = ((rate, at_rest(system.model, self.shown[0])),)
        return Flow((TIME.data, self.shown[0]), {}, ONE, rate, nullclines, "slope")

    def caveat(self, system: System) -> str:
        return system.caveat("Slopes")


class Cobweb(Projection):
    """The next value of a map against this one."""

    def names(self) -> tuple[str, ...]:
        return name_text(self.shown[0]), f"next {name_text(self.shown[0])}"

    def trace(self, system: System, orbits: Sequence[Orbit], pixel: np.ndarray) -> tuple[Samples, np.ndarray]:
        samples = cut_at_seams(sample(orbits, pixel), self.turns, is_map=True)
        values = samples.states[:, 0]
        following = np.roll(values, -1)
        following[samples.bounds[1:] - 1] = values[samples.bounds[1:] - 1]
        points = np.column_stack([values, values, values, following]).reshape(-1, 2)
        return Samples(
            samples.times.repeat(2), samples.states.repeat(2, axis=0), 2 * samples.bounds
        ), self._scaled(points)

    def _flow_of_states(self, system: System) -> Flow:
        now, following = symbol(self.shown[0]), symbol("#next")
        miss = system.form.field[0] + now - following
        for turn in self.turns:  # the next value of an angle is known up to whole turns
            miss = call("sin", miss * PI / turn.period)
        graph = (miss, "f")
        return Flow(
            (now.data, following.data),
            {},
            ZERO,
            ZERO,
            (graph, (now - following, f"{self.y.latex} = {self.x.latex}")),
            dashes=((), NULLCLINE_DASHES[1]),
        )

    def caveat(self, system: System) -> str:
        step = f"The graph is that of step {system.model.start_time:g}." if system.form.depends_on_time else ""
        return f"{step} {'The graph leaves out the noise.' if system.has_noise else ''}".strip()


@lru_cache(maxsize=32)
def lag_name(equations: Equations, parameters: tuple[str, ...]) -> str:
    """For the lag at which a variable is drawn against itself: tau, unless that means something else here."""
    taken = [*parameters, *(statement.name for statement in equations.statements)]
    reads = calls(equations.rates, "lag", "memory")
    if (own := find("tau", taken)) and all(n.data == "lag" and n.args[1] is symbol(own) for n in reads):
        return own
    return next((name for name in ("tau", "theta", "sigma", "nu") if not find(name, taken)), "lag")


class DelayPlane(Projection):
    """One variable against its own earlier value."""

    def names(self) -> tuple[str, ...]:
        return f"earlier {name_text(self.shown[0])}", name_text(self.shown[0])

    @staticmethod
    def delay(system: System) -> float:
        """The first lag, at the start; or else the age that halves the first kernel."""
        if system.form.lags:
            return max(float(np.nan_to_num(system.formula([system.form.lags[0][1]])(*system.starts({}))[0])), 0.0)
        return system.kernels[0].age_holding(0.5) if system.kernels else 0.0

    def trace(self, system: System, orbits: Sequence[Orbit], pixel: np.ndarray) -> tuple[Samples, np.ndarray]:
        delay, first = self.delay(system), system.model.start_time
        past, own = Problem(system, first + 1, Settings()).past, sample(orbits, pixel)
        may_jump = bool(system.model.variables[0].history) and not system.form.is_map
        times, points, values = [np.empty(0)], [np.empty((0, 2))], [np.empty(0)]
        for orbit, low, high in zip(orbits, own.bounds[:-1], own.bounds[1:], strict=True):
            moments = own.times[low:high]
            if not system.form.is_map:
                moments = np.unique(
                    [*moments, *(moments + delay), *np.linspace(first, first + delay, HISTORY_POINTS)]
                )
                leaps = np.add.outer(orbit.times[orbit.jumps], [0, delay]).ravel()
                half = INSTANT * (orbit.times[-1] - first) / 4
                moments = np.union1d(moments, np.maximum([*(leaps - half), *(leaps + half)], first))
                moments = moments[moments <= orbit.times[-1]]
            joint = int(np.searchsorted(moments, first + delay))  # from here on the earlier value is the orbit's
            start = orbit.states[0, 0]
            jumps = may_jump and 0 < joint < len(moments) and abs(past(first, start)[0] - start) > pixel[0]
            if jumps:  # the history does not lead to the start, so the curve ends and begins again elsewhere
                moments, joint = np.insert(moments, joint, [moments[joint]] * 2), joint + 2
            earlier = np.append(
                past(moments[:joint] - delay, start)[0],
                orbit.at(np.maximum(moments[joint:] - delay, first))[:, 0],
            )
            times.append(moments)
            values.append(orbit.at(moments)[:, 0])
            points.append(np.column_stack([earlier, values[-1]]))
            if jumps:
                points[-1][joint - 1] = np.nan
        bounds = np.cumsum(list(map(len, times)))
        return Samples(np.concatenate(times), np.concatenate(values)[:, None], bounds), self._scaled(
            np.concatenate(points)
        )

    def _flow_of_states(self, system: System) -> Flow:
        form, now = system.form, symbol(self.shown[0])
        read = {name: substitute([value], {now: EARLIER})[0] for name, value in form.constant_past.items()}
        rate = substitute(form.rates, read)[0] - (now if form.is_map else 0)
        return Flow((EARLIER.data, now.data), {}, ZERO, rate, ((rate, at_rest(system.model, now.data)),))

    def caveat(self, system: System) -> str:
        form, model = system.form, system.model
        words = f"{name_text(lag_name(model.equations, tuple(model.values)))} = {self.delay(system):.4g}"
        if system.kernels and not form.lags:
            words += ", the kernel's median age"
        words += ". Arrows show only rise or fall"
        if len(form.recalled) > 1 or system.kernels:
            words += " as if the whole past had the earlier value"
        if form.depends_on_time:
            words += f", at {name_text(model.equations.scope.time)} = {model.start_time:g}"
        return f"{words}; orbits may cross. {system.caveat('They')}".strip()
