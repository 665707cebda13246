"""Periodic orbits as the continuation sees them: a corrector for each step, renewed as the orbit changes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dynamics.analysis.bifurcations.stepping import Node
from dynamics.analysis.cycles.periodic.equations import PeriodicEquations
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.analysis.cycles.periodic.solving import cleaned, equations_near, exponents_of, remeshed


class Heading(NamedTuple):
    """An orbit, and the change to it that leads on along its branch. Both have the same mesh and chart."""

    profile: Profile
    change: Profile

    def reversed(self) -> "Heading":
        own = self.change
        return Heading(self.profile, replace(own, values=-own.values, period=-own.period, shares=-own.shares))


class CycleCorrector:
    """For one parameter."""

    def __init__(self, equations: PeriodicEquations) -> None:
        self.equations = equations
        self._exponents: dict[bytes, np.ndarray] = {}
        self._profiles: dict[bytes, Profile] = {}

    def correct(self, guess: np.ndarray, normal: np.ndarray) -> Node | None:
        found = self.equations.converge(guess, normal[None])
        if found is None:
            return None
        place, (direction,) = found
        return Node(place, direction / np.linalg.norm(direction))

    def profile(self, node: Node) -> Profile:
        key = node.place.tobytes()
        if key not in self._profiles:
            self._profiles[key] = self.equations.profile(node.place)
        return self._profiles[key]

    def heading(self, node: Node) -> Heading:
        profile = self.profile(node)
        return Heading(profile, replace(self.equations.change(node.tangent), mesh=profile.mesh))

    def node(self, heading: Heading) -> Node:
        """As a guess: it solves these equations only roughly."""
        tangent = self.equations.place(heading.change)
        return Node(self.equations.place(heading.profile), tangent / np.linalg.norm(tangent))

    def exponents(self, node: Node) -> np.ndarray:
        key = node.place.tobytes()
        if key not in self._exponents:
            self._exponents[key] = exponents_of(self.equations, self.profile(node))
        return self._exponents[key]

    def remember(self, node: Node, exponents: np.ndarray) -> None:
        """Those of the same orbit on the mesh before, so that no crossing falls between two steps."""
        self._exponents[node.place.tobytes()] = exponents


def recharted(equations: PeriodicEquations, heading: Heading) -> Heading:
    """In logarithms of the variables that have become positive."""
    profile = cleaned(equations.field, heading.profile)
    is_new = np.not_equal(profile.logarithmic, heading.profile.logarithmic)
    values = heading.change.values / np.where(is_new, profile.states, 1)
    return Heading(profile, replace(heading.change, values=values, logarithmic=profile.logarithmic))


def renewed(equations: PeriodicEquations, heading: Heading) -> tuple[PeriodicEquations, Heading] | None:
    """Equations with this orbit as their reference, on a mesh that suits it. None if no mesh is fine enough."""
    profile = remeshed(equations, heading.profile)
    if profile is None:
        return None
    if profile is not heading.profile:
        heading = Heading(profile, heading.change.on(profile.mesh))
    return equations_near(equations.field, profile, equations.control), heading
