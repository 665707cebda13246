from dataclasses import replace

import numpy as np
import pytest

from dynamics.analysis.bifurcations.sweeps import Sweep
from dynamics.analysis.cycles.periodic import small_flows
from dynamics.analysis.cycles.periodic.field import Field, Points
from dynamics.analysis.cycles.periodic.flows import FlowEquations
from dynamics.analysis.cycles.periodic.guesses import moved, round_equilibrium
from dynamics.analysis.cycles.periodic.profile import extremes_of
from dynamics.solvers import jit
from dynamics.solvers.control import Control

AXES = [Sweep("p", 0.5, 2), Sweep("q", 0.1, 10, logarithmic=True)]
FLOWS = [
    "x' = p*x*(1 - x) - x*y/(1 + x)\ny' = y*(q*x/(1 + x) - 0.3)",  # in logarithms
    "x' = y - tanh(p*x)\ny' = 2 - x - q*y*z\nz' = x^2 - z",
]


def ellipse(field):
    state, mode = np.linspace(1, 2, field.size), np.array([1, -1j, 0.5 + 0.5j])[: field.size]
    shares = np.array([0.3, 0.6])[: len(field.axes)]
    return moved(*round_equilibrium(field, state, mode, 1.3, shares), 0.4)


def refuse(*_):
    raise jit.Unavailable


@pytest.mark.parametrize("varied", [0, 1, 2])
@pytest.mark.parametrize("text", FLOWS)
def test_the_compiled_loops_agree_with_numpy(system, monkeypatch, text, varied):
    field = Field(system(text, p=1, q=1), AXES[:varied])
    profile, random = ellipse(field), np.random.default_rng(0)
    equations = FlowEquations(field, profile, Control())
    place = equations.place(profile)
    place += 1e-4 * random.normal(size=len(place))  # so that the mesh has moved
    normals = np.asfortranarray(random.normal(size=(varied, len(place))))
    points = Points(profile.values, profile.logarithmic, profile.shares)

    def results():
        return (*equations.newton(place, normals), *field.linearised(points))

    loops, run = [], jit.run
    monkeypatch.setattr(jit, "run", lambda loop, *arguments: loops.append(loop) or run(loop, *arguments))
    compiled = results()
    assert loops == [small_flows.solve_collocation, small_flows.evaluate_each]
    monkeypatch.setattr(jit, "run", refuse)
    for own, other in zip(compiled, results(), strict=True):
        assert own == pytest.approx(other, rel=1e-8, abs=1e-9)


def test_a_singular_system_is_a_failure_and_no_step(system):
    field = Field(system(FLOWS[1], p=1, q=1), AXES[:1])
    equations = FlowEquations(field, profile := ellipse(field), Control())
    place = equations.place(profile)
    with pytest.raises(np.linalg.LinAlgError):
        equations.newton(place, np.zeros((1, len(place))))


@pytest.mark.parametrize("text", FLOWS)
def test_extremes_found_together_are_those_found_alone(system, text):
    first = ellipse(Field(system(text, p=1, q=1)))
    profiles = [
        replace(first, values=first.values * (1 + index / 50)).on(np.linspace(0, 1, 11 + index // 7))
        for index in range(40)
    ]
    alone = np.array([replace(own).extremes for own in profiles])
    assert extremes_of(profiles) == pytest.approx(alone, rel=1e-13)
