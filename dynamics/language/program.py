"""Formulas as a flat list of steps, to be run on numpy arrays, on other kinds of number, or compiled."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from dynamics.language.expression import Expr, symbol, walk
from dynamics.language.functions import NUMPY

WHOLE_DOUBLES = 2**53  # every whole number up to this is a double

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
}


class Step(NamedTuple):
    """register[target] = operation(register[source] for source in sources)"""

    target: int
    operation: str
    sources: tuple[int, ...]


@dataclass(frozen=True)
class Arithmetic:
    """A kind of number: how one is made from a fraction or a float, and the functions on it."""

    number: Callable[[Any], Any]
    functions: Mapping[str, Callable[..., Any]]

    @cached_property
    def operations(self) -> dict[str, Callable[..., Any]]:
        return {**ARITHMETIC, **self.functions}


def _doubles(value: Any) -> Any:
    """An array stays one: `np.float64` makes a scalar of a single element before numpy 2.4."""
    return np.float64(value) if isinstance(value, float) else np.asarray(value, dtype=float)[()]


DOUBLES = Arithmetic(_doubles, NUMPY)
_Call = tuple[int, Callable[..., Any], tuple[int, ...]]


def _calls(steps: Sequence[Step], arithmetic: Arithmetic) -> list[_Call]:
    return [(target, arithmetic.operations[operation], sources) for target, operation, sources in steps]


def _run(calls: list[_Call], registers: list[Any]) -> None:
    if calls:
        with np.errstate(all="ignore"):
            for target, function, sources in calls:
                if len(sources) == 2:
                    first, second = sources
                    registers[target] = function(registers[first], registers[second])
                else:
                    registers[target] = function(*[registers[source] for source in sources])


class Program:
    """Computes `outputs` from `inputs`. Every other symbol is a parameter.

    The `setup` steps depend on parameters alone and run once for each set of values; the `steps` run for each
    input. The first registers hold the inputs.
    """

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[str]) -> None:
        self.inputs = tuple(inputs)
        self.numbers: dict[Fraction, int] = {}
        self.parameters: dict[str, int] = {}
        self.setup: list[Step] = []
        self.steps: list[Step] = []
        self._varies = [True] * len(inputs)
        self._known: dict[tuple[str, tuple[int, ...]], int] = {}
        where = self._where = {symbol(name): index for index, name in enumerate(inputs)}
        for node in walk(outputs):
            if node not in where:
                where[node] = self._translate(node, [where[arg] for arg in node.args])
        self.outputs = [where[node] for node in outputs]
        self.size = len(self._varies)
        used = {*self.outputs, *(source for step in self.steps for source in step.sources)}
        # The registers that the steps read but never write: native code takes them as an array.
        self.constants = sorted(register for register in used if not self._varies[register])

    def prepared(self, arithmetic: Arithmetic) -> tuple[list[Any], list[_Call], list[_Call]]:
        """The registers with the numbers in them, the setup and the steps."""
        registers: list[Any] = [None] * self.size
        for value, register in self.numbers.items():
            registers[register] = arithmetic.number(value)
        return registers, _calls(self.setup, arithmetic), _calls(self.steps, arithmetic)

    @cached_property
    def in_doubles(self) -> tuple[list[Any], list[_Call], list[_Call]]:
        return self.prepared(DOUBLES)

    def _register(self, varies: bool) -> int:
        self._varies.append(varies)
        return len(self._varies) - 1

    def _number(self, value: Fraction) -> int:
        if value not in self.numbers:
            self.numbers[value] = self._register(False)
        return self.numbers[value]

    def _step(self, operation: str, *sources: int) -> int:
        if (operation, sources) not in self._known:
            varies = any(self._varies[source] for source in sources)
            target = self._known[operation, sources] = self._register(varies)
            (self.steps if varies else self.setup).append(Step(target, operation, sources))
        return self._known[operation, sources]

    def _translate(self, node: Expr, sources: list[int]) -> int:
        if node.op == "number":
            return self._number(node.data)
        if node.op == "symbol":
            self.parameters[node.data] = self._register(False)
            return self.parameters[node.data]
        if node.op == "sum":
            return self._sum(node.data[0], list(zip(sources, node.data[1], strict=True)))
        if node.op == "product":
            return self._product(list(zip(sources, node.data, strict=True)))
        if node.data == "floor":
            return self._step("floor", self._quotient(node.args[0]))
        return self._step(node.data, *sources)

    def _quotient(self, node: Expr) -> int:
        """With the division last, so that a whole quotient comes out whole: 49*(1/49) falls short of 1."""
        common, terms = 1, [(self._where[node], Fraction(1))]
        constant = Fraction(0)
        if node.op == "sum":
            constant, weights = node.data
            common = math.lcm(*(weight.denominator for weight in (constant, *weights)))
            terms = [(self._where[arg], weight) for arg, weight in zip(node.args, weights, strict=True)]
        if common * max(Fraction(1), abs(constant), *(abs(weight) for _, weight in terms)) > WHOLE_DOUBLES:
            return self._where[node]
        below = [(self._number(Fraction(common)), 1)] * (common > 1)
        inner = node.args[0] if node.op == "sum" and len(terms) == 1 and not constant else node
        if inner.op == "product" and max(inner.data) > 0:
            factors = [(self._where[arg], k) for arg, k in zip(inner.args, inner.data, strict=True)]
            terms = [(self._product([(source, k) for source, k in factors if k > 0]), terms[0][1])]
            below += [(source, -k) for source, k in factors if k < 0]
        above = self._sum(constant * common, [(source, weight * common) for source, weight in terms])
        return self._step("/", above, self._product(below)) if below else above

    def _sum(self, constant: Fraction, terms: list[tuple[int, Fraction]]) -> int:
        total = self._number(constant) if constant else None
        for source, weight in sorted(terms, key=lambda term: (self._varies[term[0]], term[1] < 0)):
            if abs(weight) != 1:
                source = self._step("*", self._number(abs(weight)), source)
            if total is None:
                total = source if weight > 0 else self._step("negate", source)
            else:
                total = self._step("+" if weight > 0 else "-", total, source)
        assert total is not None
        return total

    def _product(self, factors: list[tuple[int, int]]) -> int:
        # Parameters first, so that they fold into the setup; then divisions before the last multiplications, so
        # that y^2/(A + y) does not underflow sooner than it must.
        total = None
        for source, exponent in sorted(factors, key=lambda factor: (self._varies[factor[0]], factor[1] != 1)):
            source = self._power(source, abs(exponent))
            if total is None:
                total = source if exponent > 0 else self._step("/", self._number(Fraction(1)), source)
            else:
                total = self._step("*" if exponent > 0 else "/", total, source)
        assert total is not None
        return total

    def _power(self, source: int, exponent: int) -> int:
        if exponent == 1:
            return source
        half = self._power(source, exponent // 2)
        square = self._step("*", half, half)
        return self._step("*", square, source) if exponent % 2 else square


@lru_cache(maxsize=128)
def program(outputs: tuple[Expr, ...], inputs: tuple[str, ...]) -> Program:
    return Program(outputs, inputs)


class Formula:
    """A program with values for its parameters. Undefined results are NaN or infinite, and never warn."""

    def __init__(self, code: Program, parameters: Mapping[str, Any], arithmetic: Arithmetic = DOUBLES) -> None:
        self.program = code
        blank, setup, self._steps = code.in_doubles if arithmetic is DOUBLES else code.prepared(arithmetic)
        self._registers = blank.copy()
        for name, register in code.parameters.items():
            self._registers[register] = arithmetic.number(parameters[name])
        _run(setup, self._registers)

    def values(self, inputs: Sequence[Any] | np.ndarray) -> list[Any]:
        """The outputs, in whatever kind of number the inputs are."""
        registers = self._registers.copy()
        registers[: len(self.program.inputs)] = inputs
        _run(self._steps, registers)
        return [registers[output] for output in self.program.outputs]

    def __call__(self, *inputs: Any) -> np.ndarray:
        """Floats, or arrays that broadcast together -> an array of shape (outputs, *their shape)."""
        arrays = [_doubles(value) for value in inputs]
        # A step on scalars takes a tenth of the time that it does on arrays of one element.
        values = self.values([value[0] if value.shape == (1,) else value for value in arrays])
        shapes = {value.shape for value in (*arrays, *values)} - {()}
        if not shapes:
            return np.array(values, dtype=float)
        result = np.empty((len(values), *(shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes))))
        for row, value in enumerate(values):
            result[row] = value
        return result

    @cached_property
    def constants(self) -> np.ndarray:
        return np.array([self._registers[register] for register in self.program.constants], dtype=float)

    def constants_each(self, count: int) -> np.ndarray:
        """A row of `constants` for each entry, where parameters are arrays of so many."""
        rows = np.empty((count, len(self.program.constants)))
        for column, register in enumerate(self.program.constants):
            rows[:, column] = self._registers[register]
        return rows


def evaluate(outputs: Sequence[Expr], values: Mapping[str, Any]) -> np.ndarray:
    """The formulas at the named values, which may be arrays."""
    return Formula(program(tuple(outputs), ()), values)()
