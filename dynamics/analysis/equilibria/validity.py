"""Whether points lie in a box and in the state space, and whether the field itself is zero at them."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dynamics.analysis.zero_sets import denominators, rough_at_zero, without_overflow
from dynamics.language.calculus import factors, magnitudes
from dynamics.language.expression import Expr
from dynamics.solvers.system import Form, System

EDGE = 1e-12  # relative margin by which a root on the edge of a box counts as inside
AT_POLE = 1e-13  # of a denominator's magnitude
VANISHES = 1e-9  # of a rate's magnitude
NEARBY = 1e-8  # relative shift to a point at which an error bound is finite
LAST_DIGIT = 1e-15  # relative


def in_boxes(points: np.ndarray, boxes: Sequence[np.ndarray]) -> np.ndarray:
    """Points of shape (count, variables), boxes of shape (variables, 2). The edges belong to a box."""
    within = np.zeros(len(points), bool)
    for box in boxes:
        margin = EDGE * np.abs(box)
        within |= ((points >= box[:, 0] - margin[:, 0]) & (points <= box[:, 1] + margin[:, 1])).all(axis=1)
    return within


def _is_a_terms_pole(form: Form, variable: Expr) -> bool:
    terms = [term for rate in form.field for factor in factors(rate) if factor.op == "sum" for term in factor.args]
    return any(factors(term).get(variable, 0) < 0 for term in terms)


@lru_cache(maxsize=32)
def _checks(form: Form) -> tuple[tuple[Expr, ...], np.ndarray, bool]:
    """The field and its denominators, with their magnitudes; which denominators could cancel; and if it has roots."""
    below = denominators(form.field, form.variables)
    poles = {factor for rate in form.field for factor, exponent in factors(rate).items() if exponent < 0}
    stays = [node.op == "symbol" and (node in poles or _is_a_terms_pole(form, node)) for node in below]
    outputs = (*form.field, *below, *without_overflow(magnitudes((*form.field, *below))))
    return outputs, ~np.array(stays, dtype=bool), any(rough_at_zero(rate, form.variables) for rate in form.field)


class Validity:
    """`may_cancel` turns true once a point was seen at a pole that a numerator may share."""

    def __init__(self, system: System) -> None:
        self._system = system
        outputs, self._could_cancel, self._has_roots = _checks(system.form)
        self._formula = system.formula(outputs)
        self.may_cancel = False

    def genuine(self, points: np.ndarray) -> np.ndarray:
        """Whether the field itself is defined and zero at each point, and not only a factor of its numerator."""
        if not len(points):
            return np.zeros(0, bool)
        size = len(self._system.variables)
        values, sizes = np.split(np.abs(self._formula(*points.T)), 2)
        if self._has_roots:  # under a root at zero the error bound is infinite, which would excuse anything
            nearby = [
                np.abs(self._formula(*(points * (1 + shift)).T))[len(sizes) :] for shift in (-NEARBY, NEARBY)
            ]
            sizes = np.fmin(sizes, np.fmax(*nearby))
        at_pole = (values[size:] <= AT_POLE * sizes[size:]) & np.isfinite(sizes[size:])
        self.may_cancel |= bool(at_pole[self._could_cancel].any())
        vanishes = np.isfinite(values[:size]) & ~(values[:size] > VANISHES * sizes[:size])
        return vanishes.all(axis=0) & ~at_pole.any(axis=0)

    def into_domain(self, points: np.ndarray) -> np.ndarray:
        """Rounding can leave a root such as that of sqrt(2 - x^2) just where the field is undefined."""
        for shift in (LAST_DIGIT, -LAST_DIGIT) if self._has_roots else ():
            moved = points * (1 + shift)
            before, after = (np.isnan(self._system.field(*own.T)).any(axis=0) for own in (points, moved))
            points = np.where((before & ~after)[:, None], moved, points)
        return points
