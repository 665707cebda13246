"""The right-hand sides as a periodic orbit's equations need them: in its chart, with parameters as inputs."""

import contextlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from dynamics.analysis.cycles.forcing import forcing_period
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.analysis.cycles.periodic.quadrature import quadrature
from dynamics.analysis.cycles.periodic.small_flows import MOST_VARIABLES, evaluate_each
from dynamics.analysis.cycles.return_map import per_head
from dynamics.analysis.equilibria.totals import at_totals, conserved_totals, restoring_rate
from dynamics.language.calculus import jacobian
from dynamics.language.expression import TIME, Expr, add, call, substitute, symbol
from dynamics.language.program import Formula, evaluate
from dynamics.solvers import jit
from dynamics.solvers.kernel import Kernel, kernel_of
from dynamics.solvers.system import Form, System

MOST_STAGES = 12  # of the chains of ODEs that stand for kernels exactly; past this, quadrature is cheaper
OUTSIDE = 1e-9  # of a range: a population further below zero has left the state space


class Axis(Protocol):
    """A parameter that is varied, by its share of a span."""

    @property
    def name(self) -> str: ...

    def value(self, share: Any) -> Any: ...

    def slope(self, value: float) -> float: ...


class Formulas(NamedTuple):
    """`names` are the variables and then the chains' stages. Each stage smooths the variable in `sources`."""

    names: tuple[str, ...]
    sources: tuple[int, ...]
    recalled: tuple[str, ...]
    constants: tuple[str, ...]
    rates: tuple[Expr, ...]


@lru_cache(maxsize=16)
def _with_chains(form: Form, chains: tuple[tuple[int, ...], ...]) -> Formulas:
    """`chains` has the lengths of each memory's chains, or is empty if the memories are left to quadrature."""
    names, sources, constants = list(form.variables), list(range(len(form.variables))), []
    stages, memories = [], {}
    for (source, _), recalled, lengths in zip(
        form.memories, form.recalled[len(form.lags) :], chains, strict=False
    ):
        terms = []
        for length in lengths:
            rate, before = symbol(f"#rate{len(names)}"), symbol(names[source])
            constants.append(rate.data)
            for _ in range(length):
                stage, weight = symbol(f"#stage{len(names)}"), symbol(f"#weight{len(names)}")
                names.append(stage.data)
                sources.append(source)
                constants.append(weight.data)
                stages.append(rate * (before - stage))
                terms.append(weight * stage)
                before = stage
        memories[symbol(recalled)] = add(terms)
    recalled_names = form.recalled[: len(form.lags)] if chains else form.recalled
    rates = (*substitute(form.rates, memories), *stages)
    return Formulas(tuple(names), tuple(sources), recalled_names, tuple(constants), rates)


@lru_cache(maxsize=16)
def _charted(
    form: Form, plain: Formulas, logarithmic: tuple[bool, ...], varied: tuple[str, ...]
) -> tuple[tuple[Expr, ...], ...]:
    """The rates; they and their derivatives; the delays with theirs; and the second with those by `varied` too."""
    logarithms = [symbol(name) for name, is_log in zip(plain.names, logarithmic, strict=True) if is_log]
    chart = {own: call("exp", own) for own in logarithms}
    rates = [
        per_head(rate, symbol(name)) if is_log else rate
        for rate, name, is_log in zip(plain.rates, plain.names, logarithmic, strict=True)
    ]
    charted, delays = substitute(rates, chart), substitute([delay for _, delay in form.lags], chart)
    slopes = jacobian(charted, (*plain.names, *plain.recalled))
    of_delays = (*delays, *jacobian(delays, plain.names))
    return charted, (*charted, *slopes), of_delays, (*charted, *slopes, *jacobian(charted, varied))


def _chain_lengths(system: System, axes: Sequence[Axis]) -> tuple[tuple[int, ...], ...]:
    """Those of every kernel, if they are short and stay the same as the parameters vary; otherwise nothing."""
    nudged = system.parameters | {axis.name: system.parameters[axis.name] * (1 + 1e-6) for axis in axes}
    lengths = []
    for kernel in (*system.kernels, *(kernel_of(formula, nudged) for _, formula in system.form.memories)):
        if not kernel.chains:
            return ()
        lengths.append(tuple(len(weights) for _, weights in kernel.chains))
    own, others = lengths[: len(system.kernels)], lengths[len(system.kernels) :]
    return tuple(own) if own == others and sum(map(sum, own)) <= MOST_STAGES else ()


class Field:
    """A system at every value of the parameters on `axes`, which must not be zero in `system`.

    It is without noise, and at the start's conserved totals.
    Arrays of points have a row for each point. Methods raise ModelError where a kernel is impossible.
    """

    def __init__(self, system: System, axes: Sequence[Axis] = ()) -> None:
        totals = conserved_totals(system.without_noise, [axis.name for axis in axes])
        self.restoring_rates = [restoring_rate(system)] * len(
            totals
        )  # each adds a multiplier that is none of the model's
        system = at_totals(system, totals).without_noise
        self.system, self.axes = system, tuple(axes)
        self._chains = _chain_lengths(system, axes)
        self._plain = _with_chains(system.form, self._chains)
        self.size, self.shown = len(self._plain.names), len(system.variables)
        self.sources = np.array(self._plain.sources)
        self.recalled_sources = system.form.sources[: len(self._plain.recalled)]
        self.widths = system.widths[self.sources]
        self.turns = np.pad(system.periods, (0, self.size - self.shown))  # each angle's period, or zero
        self.is_angle = self.turns > 0
        self.forcing = forcing_period(system)
        self._formulas: dict[tuple[int, tuple[bool, ...]], Formula] = {}

    def parameters(self, shares: np.ndarray) -> dict[str, float]:
        """The varied ones."""
        return {axis.name: axis.value(share) for axis, share in zip(self.axes, shares.tolist(), strict=True)}

    def system_at(self, shares: np.ndarray) -> System:
        return self.system.with_values(self.parameters(shares)).without_noise if self.axes else self.system

    def forcing_period(self, shares: np.ndarray) -> float:
        assert self.forcing is not None
        return abs(float(evaluate([self.forcing], self.system.parameters | self.parameters(shares))[0]))

    def _kernels(self, shares: np.ndarray) -> list[Kernel]:
        values = self.system.parameters | self.parameters(shares)
        return [kernel_of(formula, values) for _, formula in self.system.form.memories]

    def quadratures(self, shares: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """The ages and weights of each memory that no chain stands for."""
        return [] if self._chains else [quadrature(kernel) for kernel in self._kernels(shares)]

    def stages(self, shares: np.ndarray) -> list[tuple[int, float]]:
        """The shape and the rate of the Erlang density with which each stage remembers its variable."""
        chains = (
            [chain for kernel in self._kernels(shares) for chain in kernel.chains or ()] if self._chains else []
        )
        return [(shape + 1, rate) for rate, weights in chains for shape in range(len(weights))]

    def _constants(self, shares: np.ndarray) -> list[np.float64]:
        numbers = list(self.parameters(shares).values())
        for kernel in self._kernels(shares) if self._chains else ():
            numbers += [number for rate, weights in kernel.chains or () for number in (rate, *weights)]
        count = len(self.axes) + len(self._plain.constants)
        return list(map(np.float64, numbers if len(numbers) == count else [np.nan] * count))

    def _formula(self, which: int, logarithmic: tuple[bool, ...]) -> Formula:
        """Of one of the outputs of `_charted`."""
        if (which, logarithmic) not in self._formulas:
            plain, varied = self._plain, tuple(own.name for own in self.axes)
            inputs = (*plain.names, *plain.recalled, TIME.data, *varied, *plain.constants)
            outputs = _charted(self.system.form, plain, logarithmic, varied)[which]
            self._formulas[which, logarithmic] = self.system.formula(outputs, inputs)
        return self._formulas[which, logarithmic]

    def _spans(self, values: Iterable[float]) -> list[float]:
        return [axis.slope(value) for axis, value in zip(self.axes, values, strict=True)]

    def _evaluate(self, which: int, points: "Points") -> np.ndarray:
        recalled = [np.float64(0)] * len(self._plain.recalled) if points.recalled is None else points.recalled
        inputs = [*points.values.T, *recalled, points.times, *self._constants(points.shares)]
        columns = self._formula(which, points.logarithmic).values(inputs)
        result = np.empty((len(columns), len(points.values)))
        for index, column in enumerate(columns):
            result[index] = column
        return result.T

    def rates(self, points: "Points") -> np.ndarray:
        return self._evaluate(0, points)

    def _linearised_compiled(self, points: "Points") -> np.ndarray | None:
        if own := self.compiled(points.logarithmic, points.shares):
            states, width = np.ascontiguousarray(points.values), self.size * (1 + self.size)
            outputs = np.empty((len(states), width + self.size * len(self.axes)))
            with contextlib.suppress(jit.Unavailable):
                jit.run(evaluate_each, own.code.address, own.constants, own.inputs, states, outputs)
                return outputs[:, :width]
        return None

    def linearised(self, points: "Points") -> tuple[np.ndarray, np.ndarray]:
        """The rates, and their derivatives by the variables and then by the recalled values."""
        both = self._linearised_compiled(points)
        both = self._evaluate(1, points) if both is None else both
        return both[:, : self.size], both[:, self.size :].reshape(len(both), self.size, -1)

    def linearised_with_shares(self, points: "Points") -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """The same, and the derivatives by the shares; those are None if the parameters act through kernels too."""
        if self._chains:
            return *self.linearised(points), None
        parts, count = self._evaluate(3, points), len(points.values)
        split = parts.shape[1] - self.size * len(self.axes)
        spans = self._spans(self.parameters(points.shares).values())
        by_shares = parts[:, split:].reshape(count, self.size, len(self.axes)) * spans
        return parts[:, : self.size], parts[:, self.size : split].reshape(count, self.size, -1), by_shares

    def compiled(self, logarithmic: tuple[bool, ...], shares: np.ndarray) -> "Compiled | None":
        """None unless this is an autonomous flow with few variables and no past, and there is compiled code."""
        if not self.system.is_flow or self.forcing is not None or self.size > MOST_VARIABLES:
            return None
        formula, values = self._formula(3, logarithmic), self.parameters(shares).values()
        try:
            code = jit.machine_code(formula)
        except jit.Unavailable:
            return None
        inputs = np.array([*[0.0] * (self.size + 1), *values])
        return Compiled(code, formula.constants, inputs, np.array(self._spans(values), float))

    def delays(self, points: "Points") -> tuple[np.ndarray, np.ndarray]:
        """Each lag's delay, and its derivatives by the variables."""
        both, count = self._evaluate(2, points), len(self.system.form.lags)
        return both[:, :count], both[:, count:].reshape(len(both), count, self.size)

    def chart_for(self, states: np.ndarray) -> tuple[bool, ...]:
        """Which variables to take logarithms of: those that are positive on these states and cannot change sign."""
        system = self.system
        keeps_sign = (system.form.proportional | system.model.nonnegative)[self.sources] & ~self.is_angle
        return tuple((keeps_sign & (states > 0).all(axis=0) & (not system.form.is_map)).tolist())

    def leaves_state_space(self, profile: Profile) -> bool:
        return self.system.model.nonnegative and bool((profile.states < -OUTSIDE * self.widths).any())


class Points(NamedTuple):
    """Where the field is wanted. `values` are in the chart; `recalled`, a row for each, in the model's units."""

    values: np.ndarray
    logarithmic: tuple[bool, ...]
    shares: np.ndarray
    times: Any = np.float64(0)
    recalled: Sequence[np.ndarray] | None = None


class Compiled(NamedTuple):
    """The machine code of `Field.linearised_with_shares`, but with derivatives by the parameters themselves.

    The `inputs` begin with room for a state. `spans` are the parameters' derivatives by their shares.
    """

    code: Any
    constants: np.ndarray
    inputs: np.ndarray
    spans: np.ndarray
