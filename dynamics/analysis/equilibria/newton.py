"""Newton's method from many seeds, each on its own choice of equations and free variables.

It is compiled where that is possible. The same functions run as plain Python where it is not, and `eliminate`
also serves numbers of many digits.
"""

from typing import Any, NamedTuple

import numpy as np

from dynamics.solvers import jit

ROUNDING = 1e-15  # a residual below this share of its formula's magnitude is rounding error
SNAP = 1e-11  # of the range: a coordinate this small is tried at exactly zero
LONGEST = 0.5  # of the range, for one step
LOST = 2.0  # ranges outside the box at which a seed is given up


class Layout(NamedTuple):
    """The formula gives each equation's value, then each one's magnitude, then the gradients' non-zero entries."""

    row: np.ndarray
    column: np.ndarray
    low: np.ndarray
    high: np.ndarray


@jit.inlined
def _note_largest(matrix: np.ndarray, row: int, order: np.ndarray, rank: int) -> None:
    """Of the row's entries whose variables have no pivot yet."""
    largest = 0.0
    for column in range(rank, len(order)):
        largest = abs(matrix[row, order[column]]) if abs(matrix[row, order[column]]) > largest else largest
    matrix[row, len(order) + 1] = largest


@jit.uncounted
def eliminate(matrix: np.ndarray, rows: int, order: np.ndarray, step: np.ndarray, negligible: Any) -> Any:
    """Solves with complete pivoting. Variables without a pivot get no step.

    After the variables' columns come the right side and room for each row's largest entry, with which a sparse matrix
    is not searched whole for each pivot. `order` becomes the variables in the order of their pivots. Returns the last
    pivot, or 0 if one has none.
    """
    columns = last = len(order)
    for column in range(columns):
        order[column], step[column] = column, 0.0
    for row in range(rows):
        _note_largest(matrix, row, order, 0)
    rank, pivot = 0, 1.0
    while rank < min(rows, columns):
        pivot, best_row, best_column = 0.0, rank, rank
        for row in range(rank, rows):
            if matrix[row, last + 1] > pivot:
                pivot, best_row = matrix[row, last + 1], row
        if pivot <= negligible:
            break
        while abs(matrix[best_row, order[best_column]]) != pivot:
            best_column += 1
        order[rank], order[best_column] = order[best_column], order[rank]
        for column in range(last + 2):
            matrix[rank, column], matrix[best_row, column] = matrix[best_row, column], matrix[rank, column]
        for row in range(rank + 1, rows):
            if matrix[row, order[rank]] != 0:
                ratio = matrix[row, order[rank]] / matrix[rank, order[rank]]
                for column in range(last + 1):
                    matrix[row, column] -= ratio * matrix[rank, column]
                _note_largest(matrix, row, order, rank + 1)
        rank += 1
    for row in range(rank - 1, -1, -1):
        total = matrix[row, last]
        for column in range(row + 1, rank):
            total -= matrix[row, order[column]] * step[order[column]]
        step[order[row]] = total / matrix[row, order[row]]
    return pivot if rank == columns else 0.0


@jit.uncounted
def assemble(
    values: np.ndarray,
    active: np.ndarray,
    free: np.ndarray,
    layout: Layout,
    units: np.ndarray,
    matrix: np.ndarray,
    weigh: bool,
) -> Any:
    """The scaled Newton system, a row for each equation and a column for each variable; those not chosen are zero.

    Returns the largest residual relative to its magnitude, or NaN. With `weigh`, a row that is small beside its
    magnitude stays small, so that a small pivot tells of an ill-determined root.
    """
    count, last = len(active), len(free)
    for row in range(len(matrix)):
        for column in range(last + 2):
            matrix[row, column] = 0.0
    for entry in range(len(layout.row)):
        row, column = layout.row[entry], layout.column[entry]
        if active[row] and free[column]:
            matrix[row, column] = values[2 * count + entry] * units[column]
    worst = 0.0
    for row in range(count):
        if active[row]:
            if not abs(values[row]) < np.inf:
                return np.nan
            if values[row] != 0:
                worst = max(worst, abs(values[row]) / values[count + row] if values[count + row] < np.inf else 1.0)
            matrix[row, last] = -values[row]
            scale = values[count + row] if weigh and values[count + row] < np.inf else 0.0
            for column in range(last):
                if not abs(matrix[row, column]) < np.inf:
                    matrix[row, column] = 0.0
                scale = max(scale, abs(matrix[row, column]))
            for column in range(last + 1 if scale > 0 else 0):
                matrix[row, column] /= scale
    return worst


@jit.short_loops
def solve_seeds(
    formula: Any,
    every_constants: np.ndarray,
    owners: np.ndarray,
    layout: Layout,
    points: np.ndarray,
    active: np.ndarray,
    free: np.ndarray,
    iterations: int,
    stop: np.ndarray,
    firmness: np.ndarray,
    loosest: np.ndarray,
) -> None:
    """Moves each point to a root. `firmness` is the last pivot there, or -1 if none was reached.

    `loosest` is the variable that the equations determine least. Each seed's owner is its row of `every_constants`.
    """
    count, size = active.shape[1], points.shape[1]
    values, matrix = np.zeros(2 * count + len(layout.row)), np.zeros((count + size, size + 2))
    order, step, trial = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    widths, units = layout.high - layout.low, np.zeros(size)
    for seed in range(len(points)):
        point, equations, moving = points[seed], active[seed], free[seed]
        constants = every_constants[owners[seed]]
        firmness[seed], retreating = -1.0, False
        step[:] = 0.0
        for _ in range(0 if stop[0] else iterations):
            jit.call(formula, point, constants, values, 0)
            residual = assemble(values, equations, moving, layout, widths, matrix, False)
            if residual <= ROUNDING:
                break
            if np.isnan(residual):  # back half way to the last point where the equations are defined
                for at in range(size):
                    step[at] = 0.5 * step[at] if retreating else -0.5 * step[at]
                retreating = True
            else:
                retreating = False
                eliminate(matrix, count, order, step, 1e-14)
            longest, outside = 0.0, 0.0
            for at in range(size):
                longest = max(longest, abs(step[at]))
            for at in range(size):
                width = widths[at]
                step[at] *= LONGEST / max(longest, LONGEST)
                point[at] += step[at] * width
                outside = max(outside, (layout.low[at] - point[at]) / width, (point[at] - layout.high[at]) / width)
            if outside > LOST or longest < 1e-30:
                break
        for snap in (SNAP, 0.0):
            for at in range(size):
                trial[at] = 0.0 if abs(point[at]) <= snap * widths[at] else point[at]
            jit.call(formula, trial, constants, values, 0)
            if assemble(values, equations, moving, layout, widths, matrix, True) <= 8 * ROUNDING:
                for at in range(size):
                    point[at], matrix[count + at, at] = trial[at], 0.0 if moving[at] else 1.0
                    units[at] = min(widths[at], abs(trial[at])) if trial[at] != 0 else widths[at]
                in_range = eliminate(matrix, count + size, order, step, 1e-14)
                loosest[seed] = order[size - 1]
                # A root far smaller than its range must also be well determined beside its own size.
                assemble(values, equations, moving, layout, units, matrix, True)
                for at in range(size):
                    matrix[count + at, at] = 0.0 if moving[at] else 1.0
                firmness[seed] = min(in_range, eliminate(matrix, count + size, order, step, 1e-14))
                break
