"""The zeros of the field in the whole state space: counted exactly where that is possible, and else sought."""

from dataclasses import dataclass

import numpy as np

from dynamics.analysis.equilibria.continua import Continuum
from dynamics.analysis.equilibria.root_search import MOST_POINTS, SAME, Search, distinct, find_zeros, in_order
from dynamics.analysis.equilibria.turns import once_each, over_one_turn
from dynamics.analysis.equilibria.validity import Validity, in_boxes
from dynamics.language.expression import walk
from dynamics.language.functions import KERNELS
from dynamics.solvers.control import Control
from dynamics.solvers.system import System

REACHES = (8.0, 100.0, 1e4, 1e6, 1e9)  # of the ranges' widths: the boxes of the search beyond them
MOST_FAR = 24  # with more than this beyond the ranges, they are taken to go on and on
MOST_FOR_FAR_CONTINUA = 3  # variables
NEAR = 0.5  # of a box's width, on each side: of a crowd, those within this are listed
SINGULAR = 1e-9  # of a matrix's largest singular value


@dataclass(frozen=True, eq=False)
class AllZeros:
    """`near` lie in the boxes and `far` outside them, both of shape (count, variables). `system` has 0/0 cancelled.

    `is_exact`: they were counted by algebra, and are all. `is_thorough`: the search of the boxes cut no corners.
    `go_on`: farther ones were found than are listed.
    """

    system: System
    near: np.ndarray
    far: np.ndarray
    continua: tuple[Continuum, ...] = ()
    is_exact: bool = False
    is_thorough: bool = True
    go_on: bool = False

    @property
    def points(self) -> np.ndarray:
        return np.vstack([self.near, self.far])


def has_exact_masses(system: System) -> bool:
    """The mass of a kernel that was typed out is known only to rounding, so nothing is proved with it."""
    return all(kernel.formula.data in KERNELS and kernel.mass == 1 for kernel in system.kernels)


def counted_zeros(system: System, boxes: list[np.ndarray], control: Control) -> AllZeros | None:
    """None unless the equations are algebraic, not too large, and have finitely many zeros."""
    from dynamics.analysis.equilibria.exact_count import exact_zeros

    points = exact_zeros(system, control)
    if points is None or len(points) > MOST_POINTS:
        return None
    validity = Validity(system)
    points = in_order(validity.into_domain(points), system.widths)
    if not validity.genuine(points).all() and validity.may_cancel:
        system = system.cancelled
    is_near = in_boxes(points, boxes)
    return AllZeros(system, points[is_near], points[~is_near], is_exact=True)


def _widened(system: System, box: np.ndarray, reach: float) -> np.ndarray:
    wide = over_one_turn(system, box + np.diff(box) * [-reach, reach])
    return np.maximum(wide, 0.0) if system.model.nonnegative and (wide[:, 1] > 0).all() else wide


def _is_regular(system: System, state: np.ndarray) -> bool:
    matrix = system.jacobian(state) * (np.abs(state) + system.widths)
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    if not np.isfinite(matrix).all() or not sizes.all():
        return False
    return bool(np.linalg.svd(matrix / sizes, compute_uv=False)[-1] > SINGULAR)


def _far_zeros(system: System, boxes: list[np.ndarray], control: Control) -> tuple[np.ndarray, bool]:
    """Only well-determined roots count out here, where a rate that has underflowed looks like zero."""
    hull = np.column_stack([np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]])
    found = np.empty((0, len(hull)))
    for reach in REACHES:
        points = Search(system, [_widened(system, hull, reach)], control).firm_roots(boxes)
        found = np.vstack([found, points])
        found = found[distinct(found, SAME, SAME * system.widths)]
        if len(found) > MOST_FAR:
            around = [_widened(system, box, NEAR) for box in boxes]
            found = np.vstack([found, *(Search(system, [box], control).firm_roots(boxes) for box in around)])
            found = found[in_boxes(found, around)]
            found = found[distinct(found, SAME, SAME * system.widths)]
            distances = (np.abs(found - hull.mean(axis=1)) / np.diff(hull)[:, 0]).max(axis=1)
            return found[distances.argsort(kind="stable")[:MOST_FAR]], True
    return found, False


def sought_zeros(system: System, boxes: list[np.ndarray], control: Control, looks_far: bool = True) -> AllZeros:
    """By a thorough search of the boxes, which alone finds continua, and a quicker one beyond them."""
    searched = [over_one_turn(system, box) for box in boxes]
    near = find_zeros(system, searched, control)
    far, go_on = _far_zeros(near.system, searched, control) if looks_far else (near.points[:0], False)
    if near.continua:  # which may run on through a root that is firm among the roots of its own factors
        far = far[np.array([_is_regular(near.system, state) for state in far], bool)]
    points = near.points
    if system.has_angles:
        every = in_order(once_each(system, np.vstack([points, far])), system.widths)
        points, far = every[in_boxes(every, boxes)], every[~in_boxes(every, boxes)]
    far = in_order(far, system.widths)
    return AllZeros(near.system, points, far, near.continua, is_thorough=near.complete, go_on=go_on)


def far_continuum(zeros: AllZeros, box: np.ndarray, control: Control) -> np.ndarray | None:
    """A point of a curve or a region of zeros that lies wholly outside the box, if one is found.

    It is sought only for small rational systems that could not be counted, where it is the likely reason.
    """
    system = zeros.system
    functions = [node for node in walk(system.form.field) if node.op == "call" and node.free & {*system.variables}]
    if zeros.is_exact or zeros.continua or functions or len(box) > MOST_FOR_FAR_CONTINUA:
        return None
    for reach in REACHES[:-1]:
        for continuum in find_zeros(system, [_widened(system, box, reach)], control).continua:
            distances = np.abs((continuum.points - box.mean(axis=1)) / system.widths).max(axis=1)
            return continuum.points[distances.argmin()]
    return None


def all_zeros(system: System, boxes: list[np.ndarray], control: Control) -> AllZeros:
    """Each box has shape (variables, 2). Raises Cancelled."""
    return counted_zeros(system, boxes, control) or sought_zeros(system, boxes, control)
