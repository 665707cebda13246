"""The branches of cycles in a bifurcation diagram: each one's extremes, or its period."""

import itertools
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from dynamics.analysis.bifurcations.cycle_branches.results import (
    CycleBifurcation,
    CycleBifurcationKind,
    CycleBranch,
    CycleDiagram,
    End,
)
from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.model import Range
from dynamics.language.numerals import show_number
from ui.tools.lower.diagram_drawing import DiagramDrawing, diagram_points
from widgets.picture import NOTHING, Key, Label, Lines, Marks, joined

if TYPE_CHECKING:
    from dynamics.analysis.cycles.periodic.profile import Profile

MOST_LABELS = 6
MOST_POINTS = (
    4  # of a map's cycle: a longer one is drawn only where it is stable and marked only once, or it hides all
)
LABEL_GAP = 0.01  # of the branches' extent: of like points any closer, as in a cascade, only the first is labelled
UPRIGHT = 0.004  # of the span: this near to where the period grows without bound, it does not set the scale
HEADROOM = 1.25
_STYLES = {
    Stability.STABLE: ("stable cycle", 2.4, ()),
    Stability.UNSTABLE: ("unstable cycle", 1.4, (3.5, 2.5)),
    Stability.UNKNOWN: ("cycle of unknown stability", 1.4, (1, 2)),
}
_SHAPES = {
    CycleBifurcationKind.FOLD: "stable",
    CycleBifurcationKind.FLIP: "cross",
    CycleBifurcationKind.TORUS: "diamond",
    CycleBifurcationKind.BRANCH_POINT: "triangle",
    CycleBifurcationKind.SADDLE_LOOP: "saddle",
    CycleBifurcationKind.SADDLE_NODE_LOOP: "neutral",
}
_ENDLESS = (End.SADDLE_LOOP, End.SADDLE_NODE_LOOP, End.ENDLESS_PERIOD)


def heights(profile: "Profile", index: int | None) -> np.ndarray:
    """What stands for one cycle: a map's points, a flow's two extremes, or without a variable's index the period.

    An angle that goes all the way round has no extremes.
    """
    if index is None:
        return np.array([profile.period])
    if profile.is_discrete:
        return profile.states[:-1, index]
    return np.full(2, np.nan) if profile.winding[index] else profile.extremes[:, index]


def branch_lines(branch: CycleBranch, index: int | None, logarithmic: bool) -> list[np.ndarray]:
    """Each has a point for each of the branch's."""
    columns = np.array([heights(profile, index) for profile in branch.profiles]).T
    return [diagram_points(branch.parameters, column, logarithmic) for column in columns]


def _is_crowded(profile: "Profile", index: int | None) -> bool:
    return index is not None and profile.is_discrete and profile.period > MOST_POINTS


def _curves(cycles: CycleDiagram, index: int | None, logarithmic: bool) -> list[Key]:
    pieces: dict[Stability, list[np.ndarray]] = {}
    left_out: set[Stability] = set()
    for branch in cycles.branches:
        lines, first = branch_lines(branch, index, logarithmic), 0
        steps = [
            before if own is Stability.NEUTRAL else own for before, own in itertools.pairwise(branch.stability)
        ]
        for stability, run in itertools.groupby(steps):
            count = len(list(run))
            if stability is not Stability.STABLE and _is_crowded(branch.profiles[0], index):
                left_out.add(stability)
            else:
                pieces.setdefault(stability, []).extend(line[first : first + count + 1] for line in lines)
            first += count
    endings: dict[Stability, str] = dict.fromkeys(left_out, f", of up to {MOST_POINTS} steps")
    return [
        Key(Lines(joined(pieces[stability]), "cycle", width, dash), text=text + endings.get(stability, ""))
        for stability, (text, width, dash) in reversed(_STYLES.items())
        if stability in pieces and not np.isnan(joined(pieces[stability]).sum(axis=1)).all()
    ]


def _places(point: CycleBifurcation, index: int | None, logarithmic: bool, ceiling: float) -> np.ndarray:
    own = np.minimum(heights(point.profile, index), ceiling)
    own = own.max(keepdims=True) if _is_crowded(point.profile, index) else own[~np.isnan(own)]
    return diagram_points(np.full(len(own), point.parameter), own, logarithmic)


def period_span(cycles: CycleDiagram, span: Range) -> Range:
    """From zero to above every period, but for the upright part where one grows without bound."""
    longest = 0.0
    for branch in cycles.branches:
        is_kept = np.ones(len(branch.periods), bool)
        for end, value in zip(branch.ends, branch.parameters[[0, -1]], strict=True):
            if end in _ENDLESS:
                is_kept &= np.abs(branch.parameters - value) > UPRIGHT * (span[1] - span[0])
        longest = max(
            longest, branch.periods[is_kept].max(initial=branch.periods.min() * (1 + (not is_kept.any())))
        )
    return 0.0, HEADROOM * longest or 1.0


@lru_cache(maxsize=2)
def cycle_branch_drawing(
    cycles: CycleDiagram, index: int | None, logarithmic: bool, ceiling: float = np.inf
) -> DiagramDrawing:
    """Of the variable at `index`, or of the period. A mark that would lie above the `ceiling` is put there."""
    places: dict[tuple[str, CycleBifurcationKind], list[np.ndarray]] = {}
    labelled: list[tuple[CycleBifurcation, Label]] = []
    extent = np.ptp(np.concatenate([branch.parameters for branch in cycles.branches] or [np.zeros(1)]))
    for point in sorted(cycles.bifurcations, key=lambda own: own.period * (own.kind is CycleBifurcationKind.FLIP)):
        if len(own := _places(point, index, logarithmic, ceiling)):
            places.setdefault((point.name, point.kind), []).append(own)
            alike = [other.parameter for other, _ in labelled if other.kind is point.kind]
            if all(abs(point.parameter - value) > LABEL_GAP * extent for value in alike):
                across, up = own[own[:, 1].argmax()].tolist()
                labelled.append((point, Label((across, up), f"{point.name} {show_number(point.parameter)}")))
    marks = [
        Key(Marks(np.concatenate([NOTHING, *points]), _SHAPES[kind], "cycle", 8), text=name)
        for (name, kind), points in places.items()
    ]
    return DiagramDrawing(_curves(cycles, index, logarithmic), marks, [own for _, own in labelled[:MOST_LABELS]])
