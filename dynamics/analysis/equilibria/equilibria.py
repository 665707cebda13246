"""The equilibria of the whole state space, and how far the list can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from dynamics.analysis.equilibria.classification import (
    Equilibrium,
    are_one,
    classified,
    classify,
    classify_at_totals,
    singular_point,
)
from dynamics.analysis.equilibria.continua import Continuum
from dynamics.analysis.equilibria.near_misses import near_miss
from dynamics.analysis.equilibria.root_search import in_order
from dynamics.analysis.equilibria.singular_points import singular_states
from dynamics.analysis.equilibria.state_space import AllZeros, all_zeros, far_continuum, has_exact_masses
from dynamics.analysis.equilibria.totals import Total, at_totals, conserved_totals
from dynamics.analysis.equilibria.turns import once_each
from dynamics.analysis.equilibria.validity import in_boxes
from dynamics.language.model import Range
from dynamics.language.printing import counted, listing, plain, state_text
from dynamics.solvers.control import Control
from dynamics.solvers.system import System

TIME_DEPENDENT = "Time appears in these equations, so the field keeps changing and has no equilibria to classify."
INCOMPLETE = "This system is too large or too crowded for a full search, so equilibria may be missing."
NONE_FOUND = "None was found by a search, which can miss one."
MERGED = "Equilibria that differ only by rounding are listed as one."


@dataclass(frozen=True, eq=False)
class Equilibria:
    """`points` are the isolated ones in the ranges or in view, and `beyond` the others. `continua` are the lines and
    curves there. `note` says if none can exist, or if the search of the ranges cut corners.

    `with_totals` are those that are isolated once the conserved `totals` are fixed at the start's values, with their
    eigenvalues and stability there. `complete` is True only if it is proved that the state space has no other
    equilibrium, and `complete_at_totals` if it has no other with those totals. `extent` says in words how far the
    list can be trusted, and `remarks` what else is worth knowing.

    `singular` are points at which the equations are undefined, and which orbits may yet reach or leave. With
    `go_on`, more lie farther out, and only those near the view are listed.
    """

    points: tuple[Equilibrium, ...] = ()
    continua: tuple[Continuum, ...] = ()
    note: str = ""
    beyond: tuple[Equilibrium, ...] = ()
    with_totals: tuple[Equilibrium, ...] = ()
    totals: tuple[Total, ...] = ()
    complete: bool = False
    extent: str = ""
    remarks: tuple[str, ...] = ()
    singular: tuple[Equilibrium, ...] = ()
    complete_at_totals: bool = False
    go_on: bool = False

    @property
    def everywhere(self) -> tuple[Equilibrium, ...]:
        """Every isolated one, wherever it lies."""
        return (*self.points, *self.beyond, *self.with_totals)

    @property
    def with_singular(self) -> tuple[Equilibrium, ...]:
        """Every isolated point at which an orbit might end."""
        return (*self.everywhere, *self.singular)

    @property
    def words(self) -> tuple[str, ...]:
        """All that is to be said beside the list."""
        return tuple(text for text in (self.note, *self.remarks, self.extent) if text)

    def __repr__(self) -> str:
        heading = counted(len(self.everywhere), "isolated equilibrium", "isolated equilibria")
        if self.continua:
            heading += f" and {counted(len(self.continua), 'continuum', 'continua')}"
        return listing(heading, [*self.with_singular, *map(plain, self.words)])


def _boxes(system: System, view: Sequence[Range] | None) -> list[np.ndarray]:
    boxes = [np.array(system.model.ranges, dtype=float)]
    if view is not None and not np.array_equal(view, boxes[0]):
        boxes.append(np.array(view, dtype=float))
    return boxes


def _listed(zeros: AllZeros, boxes: list[np.ndarray], control: Control) -> Equilibria:
    widths = zeros.system.widths
    found = classified(in_order(zeros.points, widths), partial(classify, zeros.system), widths, control)
    is_near = in_boxes(np.array([point.state for point in found]).reshape(-1, len(widths)), boxes)
    singular = once_each(zeros.system, singular_states(zeros.system, boxes, control))
    return Equilibria(
        points=tuple(compress(found, is_near)),
        continua=zeros.continua,
        note="" if zeros.is_thorough else INCOMPLETE,
        beyond=tuple(compress(found, ~is_near)),
        remarks=(MERGED,) if len(found) < len(zeros.points) else (),
        singular=tuple(singular_point(zeros.system, state) for state in singular),
    )


def survey(system: System, view: Sequence[Range] | None = None, control: Control | None = None) -> Equilibria:
    """As `equilibria`, for sweeps: it proves nothing, and looks for no conserved totals and no near misses."""
    if system.form.depends_on_time:
        return Equilibria(note=TIME_DEPENDENT)
    control, boxes = control or Control(), _boxes(system, view)
    return _listed(all_zeros(system, boxes, control), boxes, control)


def _are_all(zeros: AllZeros, control: Control) -> bool:
    """Never where the rates jump: orbits can come to rest on the switch, where no rate is zero."""
    if zeros.continua or zeros.go_on or zeros.system.form.surfaces.heights or not has_exact_masses(zeros.system):
        return False
    if zeros.is_exact:
        return True
    from dynamics.analysis.equilibria.completeness import are_all

    return are_all(zeros.system, zeros.points, control)


def _extent(zeros: AllZeros, is_proved: bool, where: str = "") -> str:
    if zeros.go_on:
        return "More lie farther out, perhaps without end. Only those near the view are listed."
    if not is_proved:
        return "Found by a search, which can miss one." if len(zeros.points) or zeros.continua else NONE_FOUND
    method = "counted exactly" if zeros.is_exact else "proved by interval arithmetic"
    return f"These are all{where}: {method}." if len(zeros.points) else f"There is none{where}: {method}."


def _with_totals(system: System, found: Equilibria, boxes: list[np.ndarray], control: Control) -> Equilibria:
    totals = conserved_totals(system)
    if not totals:
        return found
    said = (
        f"Conserved, at the start's {'value' if len(totals) == 1 else 'values'}: {'; '.join(map(repr, totals))}."
    )
    found = replace(found, totals=totals, remarks=(said, *found.remarks))
    if found.complete:
        return found
    zeros = all_zeros(at_totals(system, totals), boxes, control)
    judged = partial(classify_at_totals, system, zeros.system, len(totals))
    points = classified(in_order(zeros.points, system.widths), judged, system.widths, control)
    new = tuple(p for p in points if not any(are_one(p, known, system.widths) for known in found.everywhere))
    if not new:
        return found
    where = " at this total" if len(totals) == 1 else " at these totals"
    is_proved = _are_all(zeros, control)
    return replace(found, with_totals=new, complete_at_totals=is_proved, extent=_extent(zeros, is_proved, where))


def equilibria(system: System, view: Sequence[Range] | None = None, control: Control | None = None) -> Equilibria:
    """Those of the whole state space. The variables' ranges, edges included, and a further box `view` only decide
    which are `points` and which lie `beyond`, and where a search looks hardest. Raises Cancelled."""
    if system.form.between_events.depends_on_time:
        return Equilibria(note=TIME_DEPENDENT)
    control, boxes = control or Control(), _boxes(system, view)
    zeros = all_zeros(system.between_events.without_noise, boxes, control)
    found, is_proved = _listed(zeros, boxes, control), _are_all(zeros, control)
    remarks = [
        system.caveat("Equilibria"),
        *found.remarks,
        near_miss(system.between_events, zeros, boxes, control),
    ]
    if not is_proved and (state := far_continuum(zeros, boxes[0], control)) is not None:
        remarks.append(
            f"A curve or a region of equilibria passes through {state_text(state)}, outside the ranges."
        )
    found = replace(
        found,
        remarks=tuple(filter(None, remarks)),
        complete=is_proved,
        extent=_extent(zeros, is_proved),
        go_on=zeros.go_on,
    )
    return _with_totals(system, found, boxes, control)
