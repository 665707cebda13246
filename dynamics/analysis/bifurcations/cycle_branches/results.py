"""Branches of cycles and their bifurcations, as plain data."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.printing import counted, listing, plain

if TYPE_CHECKING:
    from dynamics.analysis.cycles.periodic.profile import Profile


class CycleBifurcationKind(StrEnum):
    FOLD = "fold"
    FLIP = "flip"
    TORUS = "torus"
    BRANCH_POINT = "branch point"
    SADDLE_LOOP = "saddle loop"
    SADDLE_NODE_LOOP = "saddle-node loop"


class End(StrEnum):
    """Why a branch goes no further. The words finish the sentence "The branch ..."."""

    SPAN = "reaches the end of the range"
    HOPF = "shrinks into a Hopf point"
    FLIP = "meets a flip of the orbit of half its period"
    BRANCH_POINT = "meets another at a branch point"
    CLOSED = "closes on itself"
    SADDLE_LOOP = "ends in a saddle loop"
    SADDLE_NODE_LOOP = "ends in a saddle-node loop"
    LEAVES = "leaves the state space"
    ENDLESS_PERIOD = "has a period that grows without bound"
    UNBOUNDED = "grows without bound"
    FAMILY = "is a family of cycles at one value, as round a centre"
    TOO_SHARP = "needs a finer mesh than is allowed"
    LOST = "is not smooth, or turns too sharply, to be followed"
    TOO_UNSTABLE = "has doubled twice, and is left where it is very unstable"
    TOO_LONG = "has used up its budget of steps"

    @property
    def needs_saying(self) -> bool:
        """Whether the picture would not show this by itself."""
        return list(End).index(self) >= list(End).index(End.LEAVES)


@dataclass(frozen=True, eq=False)
class CycleBifurcation:
    """`low` and `high` are each variable's extremes. A loop's `period` is the longest that was computed.

    `name` is the textbook's, such as "fold of cycles" or "pitchfork of cycles".
    """

    kind: CycleBifurcationKind
    parameter: float
    period: float
    low: np.ndarray
    high: np.ndarray
    name: str
    profile: "Profile" = field(repr=False)

    def __repr__(self) -> str:
        return f"<{self.name} at {self.parameter:.9g}, period {self.period:.7g}>"


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """Points close enough to draw as a line: shape (n,), and for the extremes `low` and `high` (n, variables).

    The bifurcations are among the points. Where a stable stretch meets an unstable one the point is NEUTRAL, and
    each step has its other end's `stability`. `ends` say why it stops, at its first point and at its last.
    """

    parameters: np.ndarray
    periods: np.ndarray
    low: np.ndarray
    high: np.ndarray
    stability: tuple[Stability, ...]
    ends: tuple[End, End]
    profiles: "tuple[Profile, ...]" = field(repr=False)

    def __repr__(self) -> str:
        low, high = self.parameters.min(), self.parameters.max()
        return f"<Branch of {len(self.parameters)} cycles from {low:.6g} to {high:.6g}, which {self.ends[1]}>"


@dataclass(frozen=True, eq=False)
class CycleDiagram:
    """`bifurcations` are in the order of the parameter. `note` says what could not be done, or is empty."""

    branches: tuple[CycleBranch, ...] = ()
    bifurcations: tuple[CycleBifurcation, ...] = ()
    note: str = ""

    def __repr__(self) -> str:
        branches = counted(len(self.branches), "branch of cycles", "branches of cycles")
        points = counted(len(self.bifurcations), "bifurcation")
        return listing(f"{branches} with {points}", [*self.bifurcations, plain(self.note)])
