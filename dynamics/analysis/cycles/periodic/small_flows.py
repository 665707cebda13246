"""The linear solve of `flows.py` as a compiled loop, for an autonomous flow with few variables.

There numpy spends most of its time between operations. The unknowns, their order and the pivoting are the same.
"""

from typing import Any, NamedTuple

import numpy as np

from dynamics.solvers import jit

MOST_VARIABLES = 12  # with more, LAPACK is quicker on each interval


class Collocation(NamedTuple):
    """The orbit's `values` at the nodes, and the nodes' weights in a polynomial and its slope at the Gauss points.

    An interval lasts for its `durations`, and had the length `steps` on the reference's mesh. `order` places the mesh
    points' unknowns in the matrix. `spans` are the parameters' derivatives by their shares.
    """

    values: np.ndarray
    at_gauss: np.ndarray
    slope_at_gauss: np.ndarray
    durations: np.ndarray
    steps: np.ndarray
    mobility: np.ndarray
    order: np.ndarray
    spans: np.ndarray


@jit.uncounted
def _subtract(matrix: np.ndarray, row: int, ratio: float, other: int, first: int) -> None:
    target, source = matrix[row, first:], matrix[other, first:]
    for column in range(len(target)):
        target[column] -= ratio * source[column]


@jit.uncounted
def _eliminate(matrix: np.ndarray) -> None:
    """With partial pivoting. The columns after the square become the solutions: not finite if it is singular."""
    size, width = matrix.shape
    for rank in range(size):
        best = rank
        for row in range(rank + 1, size):
            if abs(matrix[row, rank]) > abs(matrix[best, rank]):
                best = row
        for column in range(rank, width if best != rank else 0):
            matrix[rank, column], matrix[best, column] = matrix[best, column], matrix[rank, column]
        for row in range(rank + 1, size):
            if matrix[row, rank] != 0:
                _subtract(matrix, row, matrix[row, rank] / matrix[rank, rank], rank, rank + 1)
    for rank in range(size - 1, -1, -1):
        for column in range(size, width):
            total = matrix[rank, column]
            for later in range(rank + 1, size):
                total -= matrix[rank, later] * matrix[later, column]
            matrix[rank, column] = total / matrix[rank, rank]


@jit.uncounted
def _collocate(
    block: np.ndarray, orbit: Collocation, interval: int, point: int, outputs: np.ndarray, slope: np.ndarray
) -> None:
    """The rows of one Gauss point, from the formula's `outputs` there.

    The columns are the later nodes, the first node, the period, the shares, and the right side.
    """
    size, degree, count = len(slope), len(orbit.at_gauss), len(orbit.spans)
    duration, first = orbit.durations[interval], degree * size
    for variable in range(size):
        row, rate = point * size + variable, outputs[variable]
        for node in range(degree + 1):
            start, weight = (node - 1) * size if node else first, duration * orbit.at_gauss[point, node]
            for other in range(size):
                block[row, start + other] = -weight * outputs[size * (1 + variable) + other]
            block[row, start + variable] += orbit.slope_at_gauss[point, node]
        for other in range(size):
            block[row, first + other] -= rate * orbit.mobility[interval, other]
            block[row, first - size + other] += rate * orbit.mobility[interval + 1, other]
        block[row, first + size] = -orbit.steps[interval] * rate
        for axis in range(count):
            by_value = outputs[size * (1 + size) + variable * count + axis]
            block[row, first + size + 1 + axis] = -duration * by_value * orbit.spans[axis]
        block[row, -1] = slope[variable] - duration * rate


@jit.uncounted
def _join(matrix: np.ndarray, block: np.ndarray, order: np.ndarray, interval: int, rows: np.ndarray) -> None:
    """Adds an eliminated interval to the equations of the mesh points, and takes its inner nodes out of `rows`."""
    extra, first, border = len(rows), len(block), len(order)
    size = block.shape[1] - first - extra - 1
    for variable in range(size):
        row, end = order[interval * size + variable], first - size + variable
        matrix[row, order[((interval + 1) * size + variable) % border]] += 1.0
        for other in range(size):
            matrix[row, order[interval * size + other]] += block[end, first + other]
        for column in range(extra + 1):
            matrix[row, border + column] = block[end, first + size + column]
    for row in range(extra):
        for column in range(size + extra + 1):
            total = rows[row, interval * first + column] if column < size else 0.0
            for inner in range(first - size):
                total -= rows[row, interval * first + size + inner] * block[inner, first + column]
            matrix[border + row, order[interval * size + column] if column < size else border + column - size] += (
                total
            )


@jit.short_loops
def solve_collocation(
    formula: Any,
    constants: np.ndarray,
    inputs: np.ndarray,
    orbit: Collocation,
    rows: np.ndarray,
    sides: np.ndarray,
    solution: np.ndarray,
) -> None:
    """See `PeriodicEquations._solve`. The formula is that of `Field.compiled`."""
    values, order = orbit.values, orbit.order
    intervals, degree, size, extra = len(orbit.steps), len(orbit.at_gauss), values.shape[1], len(rows)
    first, border = degree * size, len(order)
    blocks, matrix = (
        np.empty((intervals, first, first + size + extra + 1)),
        np.zeros((border + extra, border + 2 * extra)),
    )
    outputs, slope = np.empty(size * (size + extra)), np.empty(size)
    for row in range(extra):
        for column in range(extra):
            matrix[border + row, border + column] = rows[row, intervals * first + column]
            matrix[border + row, border + extra + column] = sides[row, column]
    for interval in range(intervals):
        block = blocks[interval]
        for point in range(degree):
            for variable in range(size):
                start, value, change = values[interval * degree, variable], 0.0, 0.0
                for node in range(degree + 1):
                    own = values[interval * degree + node, variable]
                    value += orbit.at_gauss[point, node] * own
                    change += orbit.slope_at_gauss[point, node] * (own - start)
                inputs[variable], slope[variable] = value, change
            jit.call(formula, inputs, constants, outputs, 0)
            _collocate(block, orbit, interval, point, outputs, slope)
        _eliminate(block)
        _join(matrix, block, order, interval, rows)
    _eliminate(matrix)
    for column in range(extra):
        side = border + extra + column
        for row in range(extra):
            solution[intervals * first + row, column] = matrix[border + row, side]
        for interval in range(intervals):
            for variable in range(size):
                solution[interval * first + variable, column] = matrix[order[interval * size + variable], side]
            for inner in range(first - size):
                total = 0.0 if column else blocks[interval, inner, -1]
                for other in range(size + extra):
                    known = order[interval * size + other] if other < size else border + other - size
                    total -= blocks[interval, inner, first + other] * matrix[known, side]
                solution[interval * first + size + inner, column] = total


@jit.short_loops
def evaluate_each(
    formula: Any, constants: np.ndarray, inputs: np.ndarray, states: np.ndarray, outputs: np.ndarray
) -> None:
    """The same formula, with a row of `outputs` for each row of `states`."""
    for point in range(len(states)):
        for variable in range(states.shape[1]):
            inputs[variable] = states[point, variable]
        jit.call(formula, inputs, constants, outputs[point], 0)
