"""The bifurcation diagram: every branch of equilibria along one parameter. See docs/bifurcation-methods.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dynamics.analysis.bifurcations.branch_ends import BranchEnd, branch_ends
from dynamics.analysis.bifurcations.branch_search import MOST_CURVES, Branch, BranchSearch, Drawn
from dynamics.analysis.bifurcations.family import Family
from dynamics.analysis.bifurcations.regions import Region, Seed, first_region, into_turn
from dynamics.analysis.bifurcations.special_points import Bifurcation, BifurcationKind
from dynamics.analysis.bifurcations.sweeps import Sweep, generic, sweep, totals_along, why_not
from dynamics.analysis.equilibria.batches import Surveyor
from dynamics.analysis.equilibria.equilibria import INCOMPLETE
from dynamics.analysis.equilibria.state_space import AllZeros, counted_zeros, sought_zeros
from dynamics.analysis.equilibria.validity import in_boxes
from dynamics.language.errors import ModelError
from dynamics.language.model import Range
from dynamics.language.printing import counted, listing, plain
from dynamics.solvers.control import Control, final
from dynamics.solvers.system import System

__all__ = ["Bifurcation", "BifurcationKind", "Branch", "Diagram", "diagram", "why_not"]

# The shares of the span at which equilibria are sought; not round, since bifurcations so often are.
SHARES = np.array([1.3e-4, *(np.arange(47) + 0.5137) / 47, 1 - 1.7e-4])
FIRST_LOOK = [24, 12, 36, 4, 44, 0, 48]
FAR_LOOK = (24, 0, 48)  # these get the full search in any case, and the others if a glance leaves any doubt
GLANCE_EFFORT = 3  # times the seeds of a regime map's cell
SMALL = 1e-2  # of a range
SMALLEST_UNIT = 1e-6  # of a range: a branch that runs on to its edge must keep its digits
SPARSE = 6  # only one share in so many gets a search that is slow: beyond the ranges, or among multiple roots
MOST_SHELLS = 8
CONTINUUM = "Lines or curves of equilibria are not drawn."
CROWDED = f"Only the first {MOST_CURVES} branches were followed."
ENDLESS = "More equilibria lie outside the ranges, perhaps without end. They are not drawn."
TOO_FAR = "Some equilibria lie too far out to be drawn."


@dataclass(frozen=True, eq=False)
class Diagram:
    """`branches` and `bifurcations` lie in the variables' ranges, `branches_beyond` and `beyond` outside them.

    Bifurcations are in the order of the parameter. `ends` say why a branch stops short. `note` names any conserved
    totals and says what could not be done, or is empty.
    """

    branches: tuple[Branch, ...] = ()
    bifurcations: tuple[Bifurcation, ...] = ()
    note: str = ""
    branches_beyond: tuple[Branch, ...] = ()
    beyond: tuple[Bifurcation, ...] = ()
    ends: tuple[BranchEnd, ...] = ()

    @property
    def all_branches(self) -> tuple[Branch, ...]:
        return (*self.branches, *self.branches_beyond)

    @property
    def all_bifurcations(self) -> tuple[Bifurcation, ...]:
        return _in_order([*self.bifurcations, *self.beyond])

    def __repr__(self) -> str:
        branches, points = counted(len(self.all_branches), "branch", "branches"), self.all_bifurcations
        return listing(f"{branches} with {counted(len(points), 'bifurcation')}", [*points, plain(self.note)])


def _in_order(points: Sequence[Bifurcation]) -> tuple[Bifurcation, ...]:
    return tuple(sorted(points, key=lambda point: point.parameter))


class _Samples:
    """The equilibria at some values of the parameter, as seeds for branches, and what is to be said of them."""

    def __init__(self, system: System, axis: Sweep, control: Control) -> None:
        self._system, self._axis, self._control = system, axis, control.quiet()
        self._can_count = True
        self.notes: dict[str, None] = {}
        self.far: list[Seed] = []

    def _zeros(self, share: float, looks_far: bool) -> AllZeros:
        here = self._system.with_values({self._axis.name: self._axis.value(share)})
        boxes = [first_region(here).box]
        if self._can_count and (zeros := counted_zeros(here, boxes, self._control)):
            return zeros
        self._can_count = False
        return sought_zeros(here, boxes, self._control, looks_far and ENDLESS not in self.notes)

    def near(self, share: float, looks_far: bool) -> list[Seed]:
        """Those in the ranges. The others are kept in `far`."""
        try:
            zeros = self._zeros(share, looks_far)
        except ModelError:
            self.notes[f"A kernel is impossible in part of the range of {self._axis.name}."] = None
            return []
        for note, holds in (
            (CONTINUUM, zeros.continua),
            (INCOMPLETE, not zeros.is_thorough),
            (ENDLESS, zeros.go_on),
        ):
            if holds:
                self.notes[note] = None
        self.far += [Seed(share, into_turn(self._system, state)) for state in zeros.far]
        return [Seed(share, state) for state in zeros.near]

    def glances(self) -> dict[int, list[Seed]]:
        """At all the SHARES together, by index: only those with just plain roots, which all lie in the ranges."""
        if self._can_count or self.far or self._system.kernels:
            return {}
        systems = [self._system.with_values({self._axis.name: self._axis.value(share)}) for share in SHARES]
        found = Surveyor(self._system, self._control, GLANCE_EFFORT).roots(systems, SHARES[:, None])
        box = first_region(self._system).box
        return {
            index: [Seed(SHARES[index], state) for state in states]
            for index, states in found.items()
            if in_boxes(states, [box]).all()
        }


def _units(region: Region, seeds: Sequence[Seed]) -> np.ndarray:
    """The region's widths, unless a variable's equilibria are all so small that steps would miss their shape."""
    share = np.abs([np.zeros(len(region.widths)), *(seed.state for seed in seeds)]).max(axis=0) / region.widths
    return region.widths * np.where((share > 0) & (share < SMALL), np.maximum(2 * share, SMALLEST_UNIT), 1)


def _note(notes: dict[str, None], searches: Sequence[BranchSearch]) -> str:
    said, axis = list(notes), searches[0].family.sweep
    if any(search.is_crowded for search in searches):
        said.append(CROWDED)
    if lost := [place for search in searches for place in search.lost]:
        value = axis.value(lost[0][-1])
        said.append(
            f"A branch is not smooth, or turns too sharply, to be followed past {axis.name} = {value:.6g}."
        )
    return " ".join(said)


def _diagram(inner: Drawn, shells: Sequence[Drawn], note: str, is_whole: bool = False) -> Diagram:
    beyond = _in_order([point for shell in shells for point in shell.bifurcations])
    tips = [tip for part in (inner, *shells) for tip in part.tips]
    ends = branch_ends(tips, [*inner.bifurcations, *beyond]) if is_whole else ()
    branches = tuple(branch for shell in shells for branch in shell.branches)
    return Diagram(inner.branches, inner.bifurcations, note, branches, beyond, ends)


def _shells(inner: BranchSearch, samples: _Samples) -> Iterator[BranchSearch]:
    """Outward, for as long as a branch leads on or an equilibrium is known to lie farther out."""
    search, seeds, family = inner, samples.far, inner.family
    for _ in range(MOST_SHELLS):
        seeds = [*search.exits(), *seeds]
        if not seeds or ENDLESS in samples.notes:
            return
        region = search.family.region.next(seeds, family.system.model.nonnegative)
        is_within = in_boxes(np.array([seed.state for seed in seeds]), [region.box])
        own = [seed for seed, within in zip(seeds, is_within, strict=True) if within]
        seeds = [seed for seed, within in zip(seeds, is_within, strict=True) if not within]
        units = np.where(region.widths > search.family.region.widths, region.widths, search.family.units)
        search = BranchSearch(
            Family(family.system, family.sweep, np.maximum(units, _units(region, own)), family.control, region)
        )
        search.follow(own)
        search.follow_across_seams()
        yield search
    if seeds:
        samples.notes[TOO_FAR] = None


def diagram(system: System, parameter: str, span: Range, logarithmic: bool, control: Control) -> Iterator[Diagram]:
    """Ever fuller diagrams, over the whole state space and at the start's totals. Raises ModelError and Cancelled."""
    axis = sweep(system, parameter, span, logarithmic)
    caveat = system.caveat("The branches")
    totals, system = totals_along(system, axis), generic(system.without_noise, axis)
    samples, ranges = _Samples(system, axis, control), first_region(system)
    samples.notes |= dict.fromkeys(filter(None, [caveat, totals]))
    looks = {index: samples.near(SHARES[index], looks_far=True) for index in FAR_LOOK}
    glances = samples.glances()
    looks |= {index: samples.near(SHARES[index], True) for index in FIRST_LOOK if index not in {*looks, *glances}}
    first = [seed for index in FIRST_LOOK for seed in (glances | looks)[index]]
    searches = [search := BranchSearch(Family(system, axis, _units(ranges, first), control, ranges))]
    search.follow(first)
    drawn = len(search.curves)
    for inner in search.drawn((0.1, 0.5)):
        yield _diagram(inner, (), _note(samples.notes, searches))
    news = {seed.share for seed in search.unknown([seed for seeds in glances.values() for seed in seeds])}
    settled = {*looks, *(index for index in glances if SHARES[index] not in news)}
    for index, share in enumerate(SHARES):
        control.report(0.5 + 0.2 * index / len(SHARES))
        is_slow = CONTINUUM in samples.notes or search.is_singular
        if index not in settled and (not is_slow or index % SPARSE == 0):
            search.follow(samples.near(share, looks_far=index % SPARSE == 0) + glances.get(index, []))
    if CONTINUUM not in samples.notes:
        search.scatter()
    search.follow_across_seams()
    if len(search.curves) > drawn:
        inner = final(search.drawn((0.7, 0.8)))
    shells: list[Drawn] = []
    for shell in _shells(search, samples):
        searches.append(shell)
        shells.append(final(shell.drawn((control.fraction, (1 + control.fraction) / 2))))
    control.report(1.0)
    yield _diagram(inner, shells, _note(samples.notes, searches), is_whole=True)
