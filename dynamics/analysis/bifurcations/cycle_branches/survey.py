"""Follows every branch that some starts lead to, and those that spring from them, each only once."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dynamics.analysis.bifurcations.cycle_branches.corrector import Heading
from dynamics.analysis.bifurcations.cycle_branches.endings import Ending
from dynamics.analysis.bifurcations.cycle_branches.following import Mark, Sample, Trail, follow
from dynamics.analysis.bifurcations.cycle_branches.loops import Fold
from dynamics.analysis.bifurcations.cycle_branches.overlap import Track
from dynamics.analysis.bifurcations.cycle_branches.results import (
    CycleBifurcation,
    CycleBranch,
    CycleDiagram,
    End,
)
from dynamics.analysis.bifurcations.cycle_branches.results import CycleBifurcationKind as Kind
from dynamics.analysis.bifurcations.cycle_branches.starts import Start, across, at_cycle
from dynamics.analysis.bifurcations.sweeps import Sweep
from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.profile import Profile, extremes_of
from dynamics.analysis.cycles.periodic.solving import equations_near, laps_in, likeness, solved
from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.latex import name_text
from dynamics.solvers.control import Control

MOST_BRANCHES = 30
MOST_DOUBLINGS, MOST_MAP_DOUBLINGS = 3, 6  # by then the next flip is within a pixel
TELLING_SAMPLE = 5  # so far from a singular start, a branch is clear of the one that it springs from
SAME_SHARE, SAME_ORBIT = 1e-6, 2e-3  # of the span, and of the orbit's size
AT_BIRTH = (
    0.02  # of the span, the period and the ranges: a cycle that has all but vanished is so near to its birth
)
ROUGH_LAP = 0.02  # of the orbit's size: at a turn, which is located only roughly, two laps so alike are one
NUDGE = 1e-2  # of the span: so far from a branch point, the branch that goes through it is regular
CASCADE = "Cycles double further than is drawn."
WILD = 12.0  # a flow's cycle that has doubled twice is left where a multiplier passes e to this power
BIRTHS = (End.HOPF, End.FLIP, End.BRANCH_POINT)
NAMES = {Kind.FOLD: "fold of cycles", Kind.FLIP: "flip of cycles", Kind.BRANCH_POINT: "branch point of cycles"}


def _verdicts(samples: Sequence[Sample], ends: tuple[End, End]) -> tuple[Stability, ...]:
    """Right beside a branch's birth a multiplier is 1 to within rounding. The verdict there is that further on."""
    verdicts = [sample.stability for sample in samples]
    known = [index for index, own in enumerate(verdicts) if own is not Stability.UNKNOWN]
    first = known[0] if known and ends[0] in BIRTHS else 0
    last = known[-1] if known and ends[1] in BIRTHS else len(verdicts) - 1
    return tuple(verdicts[min(max(index, first), last)] for index in range(len(verdicts)))


class CycleSurvey:
    """`field` varies the parameter of `axis`. `folds` are those of the equilibria."""

    def __init__(
        self, field: Field, axis: Sweep, births: Sequence[Start], folds: Sequence[Fold], control: Control
    ) -> None:
        self.field, self.axis, self.control = field, axis, control
        self.pending = deque(births)
        self.branches: list[CycleBranch] = []
        self.marks: list[Mark] = []
        self.notes: dict[str, None] = {}
        self.switches = True  # whether the branches that spring from flips and branch points are followed too
        self._births, self._folds = [start.heading.profile for start in births], folds
        self._tracks: list[Track] = []
        self._sides: dict[Profile, list[float]] = {}  # on which the branches from each singular start lie

    def is_known(self, profile: Profile) -> bool:
        return any(track.step_through(profile) for track in self._tracks)

    def _say(self, profile: Profile, what: str) -> None:
        value = self.axis.value(profile.shares[0])
        self.notes[f"At {name_text(self.axis.name)} = {value:.6g} a branch of cycles {what}."] = None

    def _add_mark(self, mark: Mark, doublings: int, is_outermost: bool) -> None:
        """`is_outermost` if it is the first or the last on its branch."""
        profile, change = mark.heading
        for other in (own.heading.profile for own in self.marks if own.kind is mark.kind):
            is_beside = abs(other.shares[0] - profile.shares[0]) < SAME_SHARE
            if is_beside and likeness(self.field, other, profile) < SAME_ORBIT:
                return
        self.marks.append(mark)
        if not self.switches or mark.kind not in (Kind.FLIP, Kind.BRANCH_POINT):
            return
        most = MOST_MAP_DOUBLINGS if profile.is_discrete else MOST_DOUBLINGS
        if mark.kind is Kind.FLIP and (doublings >= most or (doublings and not is_outermost)):
            self.notes[CASCADE] = None
            return
        heading = Heading(profile.doubled(), change.doubled()) if mark.kind is Kind.FLIP else mark.heading
        if (other_way := across(self.field, heading, self.control)) is None:
            self._say(profile, "springs off that could not be started")
        elif mark.kind is Kind.FLIP:
            self.pending.append(Start(other_way, End.FLIP, doublings + 1))
        else:
            other_way = other_way._replace(profile=profile)
            self.pending += [Start(own, End.BRANCH_POINT, doublings) for own in (other_way, other_way.reversed())]

    def _join_birth(self, trail: Trail) -> None:
        last = trail.samples[-1]

        def gap(born: Profile) -> float:
            apart = np.abs(born.states[0] - last.profile.states[0]) / self.field.widths * ~self.field.is_angle
            return max(
                abs(born.shares[0] - last.profile.shares[0]), abs(born.period / last.profile.period - 1), *apart
            )

        if (born := min(self._births, key=gap, default=None)) and gap(born) < AT_BIRTH:
            trail.samples.append(Sample(born, last.stability))
            self.pending = deque(own for own in self.pending if own.heading.profile is not born)

    def _seek_parent(self, junction: Profile, doublings: int) -> End:
        """A branch has run into the one that it springs from. That one finds the bifurcation, if it has not yet."""
        is_doubled = laps_in(equations_near(self.field, junction, self.control), junction, ROUGH_LAP) % 2 == 0
        parent = junction.shortened(2) if is_doubled else junction
        for nudge in (-NUDGE, NUDGE) if self.switches and not self.is_known(parent) else ():
            shares = np.clip(parent.shares + nudge, 0, 1)
            if found := solved(self.field, replace(parent, shares=shares), self.control):
                self.pending.appendleft(at_cycle(found, max(doublings - is_doubled, 0)))
        return End.FLIP if is_doubled else End.BRANCH_POINT

    def _finish(self, trail: Trail, doublings: int) -> End:
        assert trail.ending is not None
        end, limit = trail.ending
        if end in (End.HOPF, End.FLIP):
            self._join_birth(trail)
        elif limit and end is End.BRANCH_POINT:
            end = self._seek_parent(limit, doublings)
        elif limit:
            trail.samples.append(Sample(limit, trail.samples[-1].stability))
            trail.marks.append(Mark(Kind[end.name], at_cycle(limit).heading))
        if end is End.TOO_UNSTABLE:
            self.notes[CASCADE] = None
        elif end.needs_saying:
            self._say(trail.samples[-1].profile, end)
        for mark in trail.marks:
            self._add_mark(mark, doublings, mark is trail.marks[0] or mark is trail.marks[-1])
        return end

    def _branch(self, samples: Sequence[Sample], ends: tuple[End, End]) -> CycleBranch:
        profiles = tuple(sample.profile for sample in samples)
        extremes = extremes_of(profiles)[:, :, : self.field.shown]
        parameters = self.axis.value(np.array([own.shares[0] for own in profiles]))
        periods, stability = np.array([own.period for own in profiles]), _verdicts(samples, ends)
        return CycleBranch(parameters, periods, extremes[:, 0], extremes[:, 1], stability, ends, profiles)

    def _new_trail(self, start: Start, heading: Heading) -> Iterator[Trail]:
        """The trail after each step; nothing if it turns out to retrace a known branch."""
        is_new = start.origin is None
        for trail in follow(self.field, heading, start.origin is not None, self._folds, self.control):
            if not is_new and (len(trail.samples) > TELLING_SAMPLE or trail.ending):
                telling = trail.samples[min(TELLING_SAMPLE, len(trail.samples) - 1)].profile
                side = trail.samples[min(1, len(trail.samples) - 1)].profile.shares[0] - heading.profile.shares[0]
                self._sides.setdefault(heading.profile, []).append(side)
                if len(trail.samples) > 1 and self.is_known(telling):
                    return
                is_new = True
            if (
                start.doublings > 1
                and trail.growth > WILD
                and not heading.profile.is_discrete
                and not trail.ending
            ):
                trail.ending = Ending(End.TOO_UNSTABLE)
            if is_new:
                yield trail

    def _take(self, start: Start) -> Iterator[list[Sample]]:
        """Follows a start, both ways if it is an ordinary cycle, and yields the unfinished branch."""
        if start.origin is None and self.is_known(start.heading.profile):
            return
        samples: list[Sample] = []
        ends = [start.origin] if start.origin else []
        for heading in (start.heading,) if start.origin else (start.heading.reversed(), start.heading):
            trail = None
            for trail in self._new_trail(start, heading):
                yield samples[:0:-1] + trail.samples
            if trail is None:
                return
            ends.append(self._finish(trail, start.doublings))
            samples = samples[:0:-1] + trail.samples
            if ends[-1] is End.CLOSED:
                break
        if len(samples) > 1:
            self.branches.append(self._branch(samples, (ends[0], ends[-1])))
            self._tracks.append(Track(self.field, self.branches[-1].profiles))

    def work(self) -> Iterator[list[Sample]]:
        """Until no start is left. It yields the unfinished branch after each step."""
        while self.pending:
            if len(self.branches) >= MOST_BRANCHES:
                self.notes[f"Only the first {MOST_BRANCHES} branches of cycles were followed."] = None
                self.pending.clear()
            else:
                yield from self._take(self.pending.popleft())

    def _name(self, mark: Mark) -> str:
        sides = self._sides.get(mark.heading.profile, [])
        if mark.kind is Kind.BRANCH_POINT and len(sides) == 2:
            return "pitchfork of cycles" if sides[0] * sides[1] > 0 else "transcritical of cycles"
        if mark.kind is Kind.BRANCH_POINT and len(sides) == 1:  # the other half has a negative population
            return "transcritical of cycles"
        return NAMES.get(mark.kind, str(mark.kind))

    def diagram(self, unfinished: Sequence[Sample] = ()) -> CycleDiagram:
        points = []
        for mark in sorted(self.marks, key=lambda own: own.heading.profile.shares[0]):
            profile = mark.heading.profile
            low, high = profile.extremes[:, : self.field.shown]
            value = float(self.axis.value(profile.shares[0]))
            points.append(CycleBifurcation(mark.kind, value, profile.period, low, high, self._name(mark), profile))
        growing = [self._branch(unfinished, (End.SPAN, End.SPAN))] if len(unfinished) > 1 else []
        return CycleDiagram((*self.branches, *growing), tuple(points), " ".join(self.notes))
