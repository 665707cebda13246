"""A model's declared theorems at the present values, held against the computed equilibria."""

import math
import operator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from dynamics.analysis.equilibria.equilibria import MERGED, Equilibria
from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.equations import Equations
from dynamics.language.errors import ModelError
from dynamics.language.expression import Expr
from dynamics.language.model import Model, Theorem
from dynamics.language.numerals import show_number
from dynamics.language.program import evaluate
from dynamics.language.syntax import Node

ROUNDING = 1e-14  # of a side's size: sides this close are equal, so that 0.1 + 0.2 > 0.3 does not hold

_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


DIGITS = (3, 5, 8)  # the fewest are shown that tell two sides apart
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_OPPOSITES = {"<": "≥", ">": "≤", "<=": ">", ">=": "<", "==": "≠", "!=": "="}


def show_comparison(left: float, sign: str, right: float, holds: bool) -> str:
    """The two sides, with the sign that is true of them."""
    if holds:
        true_sign = _SIGNS.get(sign, sign)
    elif math.isnan(left) or math.isnan(right):
        true_sign = "vs"
    else:
        true_sign = _OPPOSITES[sign]
    digits = next((count for count in DIGITS if show_number(left, count) != show_number(right, count)), DIGITS[0])
    return f"{show_number(left, digits)} {true_sign} {show_number(right, digits)}"


def _levelled(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The left sides, each replaced by the right one if they differ only by rounding."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(right) & (np.abs(left - right) <= ROUNDING * np.abs(right)), right, left)


@dataclass(frozen=True)
class Condition:
    """One comparison of a theorem, between two formulas of parameters."""

    syntax: Node
    left: Expr
    right: Expr

    def sides(self, values: dict[str, float]) -> np.ndarray:
        """The values may be arrays."""
        return evaluate([self.left, self.right], values)

    def holds(self, values: dict[str, float]) -> np.ndarray:
        return self.compares(*self.sides(values))

    def compares(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """False where a side is undefined."""
        return _TESTS[self.syntax.text](_levelled(left, right), right) & ~np.isnan(left) & ~np.isnan(right)


@dataclass(frozen=True)
class Report:
    """`agrees` is None if the theorem does not apply, or if what was computed cannot tell. `finding` says why.

    Each of the `conditions` is its syntax, its two sides and whether it holds.
    """

    theorem: Theorem
    conditions: tuple[tuple[Node, float, float, bool], ...]
    holds: bool
    agrees: bool | None
    finding: str


@lru_cache(maxsize=256)
def _condition(text: str, equations: Equations, names: tuple[str, ...], definitions: str) -> Condition:
    syntax = equations.syntax(text, names)
    if syntax.kind != "compare":
        raise ModelError(f"A theorem's condition must compare two things, as in a > b. This does not: {text}")
    left, right = (equations.formula(side, names, definitions) for side in syntax.parts)
    if not left.free | right.free <= set(names):
        raise ModelError(f"A theorem's condition may use only parameters. This uses more: {text}")
    return Condition(syntax, left, right)


def conditions(model: Model, theorem: Theorem) -> list[Condition]:
    names = tuple(model.values)
    return [_condition(text, model.equations, names, model.definitions) for text in theorem.when]


def claimed_signs(model: Model, theorem: Theorem) -> np.ndarray:
    """1 for each variable present at the equilibrium that the claim is about, and 0 for the rest."""
    signs = np.zeros(len(model.variables))
    signs[[model.index(name) for name in theorem.present]] = 1
    return signs


def compare(claim: str, signs: np.ndarray, found: Equilibria) -> tuple[bool | None, str]:
    """Whether the equilibria agree with the claim about the one with those `signs`, if they tell; and why."""
    own = [point for point in found.everywhere if (np.sign(point.state) == signs).all()]
    is_whole = found.complete or found.complete_at_totals
    if claim == "absent" and own:
        return False, "but one was computed"
    if claim in ("exists", "attracts") and len(own) > 1:
        return False, f"{len(own)} such equilibria were found"
    wanted = Stability.UNSTABLE if claim == "unstable" else Stability.STABLE
    contrary = [point for point in own if point.stability not in (wanted, Stability.UNKNOWN)]
    if claim != "exists" and contrary:
        return False, f"the computed equilibrium is {contrary[0].stability}"
    if claim == "attracts" and any(p.stability is Stability.STABLE for p in found.everywhere if p not in own):
        return False, "another equilibrium keeps some starts"
    if claim == "attracts" and any((p.state > 0).all() for p in found.everywhere if p not in own):
        return False, "another equilibrium is itself a positive start"

    # Nothing contradicts the claim. It is confirmed only as far as the search can tell.
    if claim != "absent" and not own:
        if is_whole and claim in ("exists", "attracts") and MERGED not in found.remarks:
            return False, "but there is no such equilibrium"
        return None, "there is no such equilibrium" if is_whole else "the search found no such equilibrium"
    if claim in ("absent", "attracts") and not is_whole and (found.continua or found.note):
        return None, "not every equilibrium could be examined"
    if claim in ("absent", "exists"):
        absence = "there is none" if is_whole else "none was found"
        return True, "it was found" if own else absence
    if any(point.stability is Stability.UNKNOWN for point in own):
        return None, "its stability could not be computed"
    if claim == "attracts":
        return True, "it is the only stable one" if is_whole else "it is the only stable one found"
    return True, f"it is {wanted}"


def _report(
    model: Model, theorem: Theorem, rows: list[tuple[Node, float, float, bool]], found: Equilibria
) -> Report:
    if not all(row[-1] for row in rows):
        return Report(theorem, tuple(rows), False, None, "")
    if model.equations.has_events or model.equations.has_noise:
        return Report(theorem, tuple(rows), True, None, "not checked, since equilibria leave out events and noise")
    agrees, finding = compare(theorem.claim, claimed_signs(model, theorem), found)
    # Theorems about populations take every rate to be positive, so at zero they say nothing and cannot be wrong.
    values = model.values
    excluded = [name for name in model.equations.parameters if values[name] <= 0]
    if agrees is False and model.nonnegative and excluded:
        agrees, finding = None, f"{excluded[0]} is not positive, which the theorem assumes"
    return Report(theorem, tuple(rows), True, agrees, finding)


def check_theorems(model: Model, found: Equilibria) -> tuple[Report, ...]:
    """Agreement is evidence, not proof: a local computation cannot confirm a global claim."""
    each = [conditions(model, theorem) for theorem in model.theorems]
    every = [condition for own in each for condition in own]
    sides = evaluate([side for own in every for side in (own.left, own.right)], model.values).reshape(-1, 2)
    rows = (
        (
            own.syntax,
            left,
            right,
            _TESTS[own.syntax.text](level, right) and not (math.isnan(left) or math.isnan(right)),
        )
        for own, (left, right), level in zip(every, sides.tolist(), _levelled(*sides.T).tolist(), strict=True)
    )
    return tuple(
        _report(model, theorem, list(islice(rows, len(own))), found)
        for theorem, own in zip(model.theorems, each, strict=True)
    )
