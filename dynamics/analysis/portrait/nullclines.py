"""The curves on which a formula is zero, within a view.

Each factor is contoured on its own, so an axis and a squared factor are found exactly. A crossing is kept only if
the formula really gets small there, which a pole or a jump does not. A zero that is only touched is a zero of a
derivative, and is found as one.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import contourpy
import numpy as np

from dynamics.analysis.zero_sets import denominators, zero_factors
from dynamics.language.calculus import derivatives, magnitudes
from dynamics.language.expression import TIME, Expr, calls, symbol
from dynamics.language.functions import NUMPY
from dynamics.language.model import Range
from dynamics.language.program import Formula, program
from dynamics.solvers.system import System

NODES = 141  # along each side; a cell is some eight pixels
MARGIN = 0.0137  # of the view, so that its edges are inside and no node falls on a round number
BISECTIONS = 24
_GAP = np.full((1, 2), np.nan)
_SERIAL: Callable[..., contourpy.ContourGenerator] = contourpy.SerialContourGenerator
_NODE_NUMBERS = np.meshgrid(np.arange(float(NODES)), np.arange(float(NODES)))

Surface = Callable[[np.ndarray, np.ndarray], np.ndarray]


@lru_cache(maxsize=256)
def _is_polynomial(formula: Expr, names: tuple[str, ...]) -> bool:
    return not denominators((formula,), names) and all(c.free.isdisjoint(names) for c in calls([formula], *NUMPY))


@lru_cache(maxsize=256)
def _is_straight(formula: Expr, name: str) -> bool:
    """Whether it is linear along that axis, and so has no dips."""
    return _is_polynomial(formula, (name,)) and name not in derivatives([formula], name)[0].free


def _crossings(surface: Surface, xs: np.ndarray, ys: np.ndarray, values: np.ndarray, refine: bool) -> np.ndarray:
    is_finite = np.isfinite(values)
    # Not through `contour_generator`, whose masked arrays take five times as long as the contour.
    generator = _SERIAL(
        *_NODE_NUMBERS,
        values,
        None if is_finite.all() else ~is_finite,
        corner_mask=False,
        line_type=contourpy.LineType.ChunkCombinedNan,
        fill_type=contourpy.FillType.OuterOffset,
        quad_as_tri=False,
        z_interp=contourpy.ZInterp.Linear,
    )
    cells = generator.lines(0.0)[0][0]
    if cells is None:
        return _GAP

    def place(where: np.ndarray) -> np.ndarray:
        return np.array([xs[0], ys[0]]) + np.asarray(where) * [xs[1] - xs[0], ys[1] - ys[0]]

    if not refine:
        return place(np.asarray(cells))
    low, high = place(np.floor(np.add(cells, 1e-9))), place(np.ceil(np.subtract(cells, 1e-9)))
    before = surface(*low.T)
    rise = np.abs(before) + np.abs(surface(*high.T))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        same = ((surface(*middle.T) > 0) == (before > 0))[:, None]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    is_zero = (np.abs(surface(*low.T)) + np.abs(surface(*high.T)) <= 0.05 * rise) | (before == 0)
    return np.where(is_zero[:, None], low, np.nan)


def _dips(values: np.ndarray) -> bool:
    """Whether along the last axis the values come down near zero and turn back, in several rows."""
    before, here, after = values[:, :-2], values[:, 1:-1], values[:, 2:]
    turns = ((here - before) * (after - here) <= 0) & (np.abs(here) < np.abs(before + after - 2 * here) / 4)
    return bool(turns.sum() > 2)


def zero_curves(
    system: System, formula: Expr, names: tuple[str, str], view: tuple[Range, Range], fixed: Mapping[str, float]
) -> np.ndarray:
    """Points of shape (count, 2), with NaN between curves. `names` are the symbols along the two axes, and `fixed`
    gives any other variables."""
    known = {**system.parameters, TIME.data: system.model.start_time, **fixed}
    values = tuple((name, known[name]) for name in sorted(formula.free - set(names)))
    return _zero_curves(formula, names, view, values).copy()


@lru_cache(maxsize=8)  # a slider seldom moves every nullcline
def _zero_curves(
    formula: Expr, names: tuple[str, str], view: tuple[Range, Range], constants: tuple[tuple[str, float], ...]
) -> np.ndarray:
    xs, ys = (
        np.linspace(low - MARGIN * (high - low), high + MARGIN / 2 * (high - low), NODES) for low, high in view
    )

    def surface(expression: Expr) -> Surface:
        bound = Formula(program((expression,), names), dict(constants))
        return lambda x, y: bound(x, y)[0]

    curves = [_GAP]
    with np.errstate(all="ignore"):
        for factor in zero_factors(formula, names):
            if factor in map(symbol, names):
                line = (0 * ys, ys) if factor is symbol(names[0]) else (xs, 0 * xs)
                curves += [np.column_stack(line), _GAP]
            elif not factor.free.isdisjoint(names):
                height = surface(factor)
                values = height(xs, ys[:, None])
                curves += [_crossings(height, xs, ys, values, not _is_polynomial(factor, names)), _GAP]
                for name, across in zip(names, (values, values.T), strict=True):
                    if not _is_straight(factor, name) and _dips(across):
                        slope = surface(derivatives([factor], name)[0])
                        floor = _crossings(slope, xs, ys, slope(xs, ys[:, None]), refine=True)
                        noise = 1e-13 * surface(magnitudes([factor])[0])(*floor.T) + 1e-15 * np.nanmedian(
                            abs(values)
                        )
                        curves += [np.where((np.abs(height(*floor.T)) <= noise)[:, None], floor, np.nan), _GAP]
        points = np.concatenate(curves)
        points[~np.isfinite(surface(formula)(*points.T))] = np.nan
    return points
