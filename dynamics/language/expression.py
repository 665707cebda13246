"""Formulas as a graph of shared, immutable nodes with exact rational numbers.

Equal formulas are the same object, so `is` compares them and common parts are evaluated once. The constructors
only collect like terms and whole powers, which is what cancels x/(beta + x) at beta = 0. They never expand.
sympy would do all this too, but its import and its unbounded simplifications have no place under a slider.
"""

import threading
import weakref
import zlib
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

EXACT_BITS = 2200  # holds any double exactly; a longer fraction is rounded so that arithmetic stays quick
LARGEST_WHOLE_POWER = 1024  # beyond it a power goes through pow() instead of repeated multiplication


class Expr:
    """One node. By `op`, `data` is:

    number: a Fraction; symbol: a name; sum: (constant, a coefficient for each argument);
    product: a whole exponent for each argument; call: a function's name.
    """

    __slots__ = ("__weakref__", "args", "data", "free", "op", "rank")
    op: str
    args: tuple["Expr", ...]
    data: Any
    free: frozenset[str]
    rank: int  # orders terms by content, so that rounding does not depend on what was built before

    def __add__(self, other: "Operand") -> "Expr":
        return add([self, _expr(other)])

    def __sub__(self, other: "Operand") -> "Expr":
        return add([self, _expr(other)], [1, -1])

    def __neg__(self) -> "Expr":
        return add([self], [-1])

    def __mul__(self, other: "Operand") -> "Expr":
        return multiply([self, _expr(other)])

    def __truediv__(self, other: "Operand") -> "Expr":
        return multiply([self, _expr(other)], [1, -1])

    def __pow__(self, other: "Operand") -> "Expr":
        return power(self, _expr(other))

    def __repr__(self) -> str:
        return str(self.data) if not self.args else f"{self.op}[{self.data}]({len(self.args)} arguments)"


Operand = Expr | int | float | Fraction

_nodes: weakref.WeakValueDictionary[tuple[Any, ...], Expr] = weakref.WeakValueDictionary()
_lock = threading.RLock()


def _node(op: str, args: tuple[Expr, ...], data: Any) -> Expr:
    key = (op, tuple(map(id, args)), data)
    with _lock:
        node = _nodes.get(key)
        if node is None:
            node = Expr()
            node.op, node.args, node.data = op, args, data
            node.free = frozenset([data]) if op == "symbol" else frozenset().union(*(a.free for a in args))
            own = zlib.crc32(data.encode()) if isinstance(data, str) else hash(data)
            node.rank = hash((own, *(a.rank for a in args)))
            _nodes[key] = node
        return node


def _expr(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def _bounded(value: Fraction) -> Fraction:
    """Raises OverflowError for a number that no double can hold."""
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > EXACT_BITS // 4:
        return Fraction(repr(float(value)))
    return value


def _whole_power(base: Fraction, exponent: int) -> Fraction:
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    return base**exponent if bits * abs(exponent) <= 2 * EXACT_BITS else Fraction(float(base) ** exponent)


def number(value: int | float | Fraction) -> Expr:
    """A float is read as the decimal that it prints as, so 0.1 is exactly 1/10."""
    return _node("number", (), _bounded(Fraction(repr(float(value)) if isinstance(value, float) else value)))


def symbol(name: str) -> Expr:
    return _node("symbol", (), name)


ZERO, ONE = number(0), number(1)
PI = _node("call", (), "pi")
UNDEFINED = _node("call", (), "undefined")
# Names of our own start with a sign that no user's name can hold.
TIME, AGE = symbol("#t"), symbol("#s")


def add(terms: Sequence[Expr], weights: Sequence[int | Fraction] | None = None) -> Expr:
    """The sum of the terms, each times its weight."""
    constant = Fraction(0)
    collected: dict[Expr, Fraction] = {}
    pending = list(zip(terms, weights or [1] * len(terms), strict=True))
    if len(pending) == 1 and terms[0].op == "sum" and not _is_scaled(terms[0]):
        return _scaled(terms[0], Fraction(pending[0][1]))
    while pending:
        term, weight = pending.pop()
        if term is UNDEFINED:
            return UNDEFINED
        if term.op == "number":
            constant += weight * term.data
        elif term.op == "sum":
            constant += weight * term.data[0]
            pending.extend((arg, weight * own) for arg, own in zip(term.args, term.data[1], strict=True))
        else:
            collected[term] = collected.get(term, Fraction(0)) + weight
    args = tuple(sorted((term for term in collected if collected[term]), key=lambda term: term.rank))
    if not args:
        return number(constant)
    if len(args) == 1 and not constant:
        return _scaled(args[0], collected[args[0]])
    return _node("sum", args, (_bounded(constant), tuple(_bounded(collected[arg]) for arg in args)))


def _is_scaled(node: Expr) -> bool:
    return node.op == "sum" and len(node.args) == 1 and not node.data[0]


def _scaled(node: Expr, weight: Fraction) -> Expr:
    weight = _bounded(weight)
    if not weight:
        return ZERO
    return node if weight == 1 else _node("sum", (node,), (Fraction(0), (weight,)))


def multiply(factors: Sequence[Expr], exponents: Sequence[int] | None = None) -> Expr:
    """The product of the factors, each to its whole exponent."""
    coefficient = Fraction(1)
    collected: dict[Expr, int] = {}
    pending = list(zip(factors, exponents or [1] * len(factors), strict=True))
    while pending:
        factor, exponent = pending.pop()
        if factor is UNDEFINED or (factor is ZERO and exponent < 0):
            return UNDEFINED
        if abs(exponent) > LARGEST_WHOLE_POWER:
            pending.append((power(factor, number(exponent)), 1))
        elif factor.op == "number":
            coefficient = _bounded(coefficient * _whole_power(factor.data, exponent))
        elif _is_scaled(factor):
            pending += [(number(factor.data[1][0]), exponent), (factor.args[0], exponent)]
        elif factor.op == "product":
            pending.extend((arg, exponent * own) for arg, own in zip(factor.args, factor.data, strict=True))
        else:
            collected[factor] = collected.get(factor, 0) + exponent
    args = tuple(sorted((factor for factor in collected if collected[factor]), key=lambda factor: factor.rank))
    if not args:
        return number(coefficient)
    powers = tuple(collected[arg] for arg in args)
    return _scaled(args[0] if powers == (1,) else _node("product", args, powers), coefficient)


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent.op == "number":
        value = exponent.data
        if value.denominator == 1 and abs(value) <= LARGEST_WHOLE_POWER:
            return multiply([base], [int(value)])
        if base is ZERO:
            return ZERO if value > 0 else UNDEFINED
        if value == Fraction(1, 2):
            return call("sqrt", base)
        if base.op == "number" and base.data > 0:
            float(base.data) ** float(value)  # raises OverflowError for a tower of powers
    if base is call("exp", ONE):
        return call("exp", exponent)
    return call("pow", base, exponent)


_AT_ZERO = dict.fromkeys(("exp", "cos", "cosh", "heav"), ONE) | dict.fromkeys(
    ("sin", "tan", "sinh", "tanh", "asin", "atan", "sqrt", "abs", "sign"), ZERO
)


def call(name: str, *args: Expr) -> Expr:
    if name == "if" and (args[0].op == "number" or args[1] is args[2]):
        return args[2] if args[0] is ZERO else args[1]
    if args == (ZERO,) and name in _AT_ZERO:
        return _AT_ZERO[name]
    if name == "lag" and args[1] is ZERO:
        return args[0]
    if name == "abs" and args[0].op == "number":
        return number(abs(args[0].data))
    return _node("call", args, name)


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    """The same operation on other arguments."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    if node.op == "sum":
        return add([*args, ONE], [*node.data[1], node.data[0]]) if node.data[0] else add(args, node.data[1])
    if node.op == "product":
        return multiply(args, node.data)
    return power(*args) if node.data == "pow" else call(node.data, *args)


def walk(roots: Iterable[Expr]) -> list[Expr]:
    """Every node once, arguments before their users. It does not recurse, so depth is no limit."""
    done: dict[Expr, None] = {}
    stack = list(roots)[::-1]
    while stack:
        waiting = [] if stack[-1] in done else [arg for arg in stack[-1].args if arg not in done]
        if waiting:
            stack.extend(reversed(waiting))
        else:
            done[stack.pop()] = None
    return list(done)


def calls(roots: Iterable[Expr], *names: str) -> list[Expr]:
    """The calls of the named functions within the formulas."""
    return [node for node in walk(roots) if node.op == "call" and node.data in names]


def substitute(roots: Sequence[Expr], replacements: dict[Expr, Expr]) -> tuple[Expr, ...]:
    """The formulas with whole nodes replaced, all at once."""
    if not replacements:
        return tuple(roots)
    new = dict(replacements)
    for node in walk(roots):
        if node not in new:
            new[node] = rebuild(node, [new[arg] for arg in node.args])
    return tuple(new[root] for root in roots)
