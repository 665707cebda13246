"""Newton's method with many digits, for the roots that doubles leave in doubt."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from dynamics.analysis.equilibria.newton import Layout, assemble, eliminate
from dynamics.language.expression import number
from dynamics.language.program import Arithmetic, Formula
from dynamics.language.special_functions import BESSELS

DIGITS = 150  # a root of multiplicity m is found to DIGITS/m
ITERATIONS = 500
PATIENCE = 12  # iterations over which the steps must shrink, or else the iterate is sliding down an endless slope
CONVERGED = 1e-26  # of the range, for a step
ZERO = 1e-22  # of the range, for a coordinate
ONE_ROOT = 1e-13  # of the range: steps this short no longer tell close roots apart, so their series may be summed


@cache
def _context() -> Any:
    import mpmath

    context = mpmath.mp.clone()
    context.dps = DIGITS
    return context


@cache
def arithmetic() -> Arithmetic:
    """Real numbers of DIGITS digits, in which a float stands for the decimal that it prints as."""
    context = _context()

    def exact(value: Any) -> Any:
        fraction = number(value).data
        return context.mpf(fraction.numerator) / fraction.denominator

    def real(function: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(*args: Any) -> Any:
            try:
                value = function(*args)
            except (ZeroDivisionError, ValueError, OverflowError):
                return context.nan
            return context.nan if isinstance(value, context.mpc) else context.mpf(value)

        return guarded

    same = "ln sqrt sign floor erf erfc sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh atan2"
    functions: dict[str, Callable[..., Any]] = {
        **{name: getattr(context, name) for name in same.split()},
        **{"/": operator.truediv, "pow": context.power, "abs": abs, "min": min, "max": max},
        **{"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne},
        "exp": lambda a: context.inf if a > 1e9 else 0 if a < -1e9 else context.exp(a),
        **{name: getattr(context, name) for name in ("gamma", "polygamma", *BESSELS)},
        "lgamma": lambda a: context.loggamma(a).real,
        "heav": lambda a: a >= 0,
        "cbrt": lambda a: context.sign(a) * context.cbrt(abs(a)),
        "if": lambda test, yes, no: yes if test else no,
        "pi": lambda: +context.pi,
        "undefined": lambda: context.nan,
    }
    return Arithmetic(exact, {name: real(function) for name, function in functions.items()})


def polish(
    formula: Formula,
    layout: Layout,
    point: np.ndarray,
    active: np.ndarray,
    free: np.ndarray,
    check: Callable[[], None],
) -> np.ndarray | None:
    """The root to the last digit, or None if there is only a near miss. `check` is called at each step."""
    size, width = len(point), layout.high - layout.low
    here = np.array([_context().mpf(float(value)) for value in point], dtype=object)
    matrix, step, order = np.zeros((len(active), size + 2), object), np.zeros(size, object), np.zeros(size, int)
    lengths: list[Any] = []
    for _ in range(ITERATIONS):
        check()
        residual = assemble(
            np.array(formula.values(here), dtype=object), active, free, layout, width, matrix, False
        )
        if residual != residual:
            return None
        if residual < 10.0 ** (10 - DIGITS):
            break
        error = max(map(abs, matrix[:, size]))
        eliminate(matrix, len(active), order, step, 10.0 ** (20 - DIGITS))
        lengths.append(length := max(map(abs, step)))
        if length < CONVERGED and (error < 10 * size * length or residual < 1e-60):
            break
        if not 0 < length < 1 or (
            len(lengths) > PATIENCE and length > 0.7 * max(lengths[-PATIENCE - 1 : -PATIENCE + 2])
        ):
            return None
        # At a multiple root the steps form a geometric series.
        ratio = length / lengths[-2] if len(lengths) > 2 and length < ONE_ROOT else 1
        is_series = ratio < 1 and abs(ratio - lengths[-2] / lengths[-3]) < 1e-6
        here = here + step * width / (1 - ratio if is_series else 1)
    else:
        return None
    root = here.astype(float)
    return np.where(np.abs(root) < ZERO * width, 0.0, root)
