import json

import numpy as np
import pytest

from dynamics import ModelError, cycles, equilibria, orbits
from dynamics.analysis.cycles.close_returns import Returns
from dynamics.analysis.cycles.forcing import forcing_period
from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.floquet import product_exponents
from dynamics.analysis.cycles.seeds import along_orbits
from dynamics.language.program import evaluate
from dynamics.solvers.control import Control
from main import main

TURN = {"min": -np.pi, "max": np.pi, "period": "2*pi"}
CUBE = dict.fromkeys("xyz", (-2, 2))


def test_a_circle_in_space_has_its_exact_period_and_multipliers(system):
    text = "q = x^2 + y^2\nx' = 0.1*x*(1 - q) - 2*y\ny' = 0.1*y*(1 - q) + 2*x\nz' = -30*z"
    (cycle,) = cycles(system(text, CUBE))
    assert cycle.period == pytest.approx(np.pi, rel=1e-11) and cycle.stability == "stable"
    assert np.log(cycle.multipliers.real) == pytest.approx([-0.2 * np.pi, -30 * np.pi], rel=1e-6)
    assert np.hypot(*cycle.orbit.at(np.linspace(0, 3, 50)).T[:2]) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize(("laps", "is_settled"), [(6, False), (12, True)])
def test_an_orbit_has_settled_only_when_a_whole_period_has_repeated(system, laps, is_settled):
    turning = system("x' = -y\ny' = x", dict.fromkeys("xy", (-2, 2)))
    (orbit,) = orbits(turning, [[1, 0]], 20)
    fifths = np.arange(laps + 1) * 2 * np.pi / 5
    assert (Returns(Field(turning), orbit, fifths).settled() is not None) == is_settled


def test_a_weak_source_does_not_lengthen_the_search_for_a_quick_cycle(system, monkeypatch):
    def short_orbits(system, starts, until, *rest):
        assert not len(starts) or abs(until) < 1e4
        return orbits(system, starts, until)

    monkeypatch.setattr("dynamics.analysis.cycles.seeds.orbits", short_orbits)
    text = "x' = 3*(y - x^3/3 + x)\ny' = -x*((x - 0.5)^2 - 1e-10)/3"
    relaxing = system(text, dict.fromkeys("xy", (-3, 3)))
    guesses = list(along_orbits(Field(relaxing), equilibria(relaxing).points, 1, False, Control()))
    assert guesses and [guess.period for guess in guesses] == pytest.approx([5.82288] * len(guesses), rel=1e-4)


def test_a_saddle_cycle_round_a_stable_focus_is_found(system):
    text = "q = x^2 + y^2\nx' = 0.1*x*(q - 1) - y\ny' = 0.1*y*(q - 1) + x\nz' = -z"
    (cycle,) = cycles(system(text, CUBE))
    assert (cycle.stability, cycle.kind) == ("unstable", "saddle")
    assert cycle.multiplier == pytest.approx(np.exp(0.4 * np.pi), rel=1e-7)


@pytest.mark.parametrize("third", ["", "\nz' = -z"])
def test_a_semi_stable_cycle_is_called_so(system, third):
    text = f"q = x^2 + y^2\nx' = -x*(q - 1)^2 - y\ny' = -y*(q - 1)^2 + x{third}"
    (cycle,) = cycles(system(text, dict.fromkeys("xyz"[: 2 + bool(third)], (-2, 2))))
    assert (cycle.kind, cycle.stability) == ("semi-stable", "unstable")
    assert cycle.period == pytest.approx(2 * np.pi) and cycle.multiplier == pytest.approx(1, abs=1e-4)


def test_the_orbits_round_a_centre_are_no_cycles(system):
    assert cycles(system("x' = y\ny' = -x - x^3\nz' = -z", CUBE)) == ()


def test_a_forced_linear_oscillator_has_its_one_response(system):
    (cycle,) = cycles(system("x' = v\nv' = cos(2*t) - 0.2*v - x", {"x": (-1, 1), "v": (-1, 1)}))
    response = 1 / (1 - 4 + 0.4j)
    assert cycle.period == pytest.approx(np.pi) and cycle.multiplier == pytest.approx(np.exp(-0.1 * np.pi))
    assert cycle.orbit.states[0] == pytest.approx([response.real, (2j * response).real], abs=1e-9)


def test_a_forced_equation_shows_its_repelling_cycle_too(system):
    found = cycles(system("x' = x - x^3 + 0.1*sin(t)", {"x": (-2, 2)}))
    assert [cycle.stability for cycle in found] == ["stable", "stable", "unstable"]


@pytest.mark.parametrize(
    ("forcing", "period"),
    [
        ("sin(3*t) + cos(2*t)", 2 * np.pi),
        ("sin(t)^2", np.pi),
        ("mod(t, 7)", 7),
        ("sin(t) + sin(sqrt(2)*t)", None),
        ("exp(-t)*sin(t)", None),
        ("heav(t - 5)*sin(t)", None),
    ],
)
def test_the_period_of_a_forcing(system, forcing, period):
    forced = system(f"x' = -x + {forcing}")
    found = forcing_period(forced)
    assert (found and abs(evaluate([found], {})[0])) == pytest.approx(period)
    if period is None:
        with pytest.raises(ModelError, match="periodically"):
            cycles(forced)


def test_mackey_and_glass_have_the_published_period(system):
    (cycle,) = cycles(system("x' = 2*x(t - 1)/(1 + x(t - 1)^10) - x", {"x": (0, 1.6)}, nonnegative=True))
    assert cycle.period == pytest.approx(3.1165444129, rel=1e-9) and cycle.stability == "stable"


def test_a_delay_that_depends_on_the_state_agrees_with_a_long_orbit(system):
    delayed = system("x' = -2*x(t - 1 - 0.2*x) - x^3", {"x": (-2, 2)})
    (cycle,), (orbit,) = cycles(delayed), orbits(delayed, [[0.5]], 120)
    times = np.linspace(100, 104, 50)
    assert orbit.at(times + 3 * cycle.period) == pytest.approx(orbit.at(times), abs=1e-5)


def test_a_kernel_by_quadrature_agrees_with_its_chain_of_equations(system):
    chained, summed = (
        cycles(system(f"x' = 2*x*(1 - memory(x, gamma_kernel(s, {shape}, 1.5)))", {"x": (0, 4)}, True))[0]
        for shape in (3, 3 + 1e-9)
    )
    assert summed.period == pytest.approx(chained.period, rel=1e-7)
    assert summed.multiplier == pytest.approx(chained.multiplier, rel=1e-5)


def test_the_logistic_map_has_every_short_cycle(system):
    found = cycles(system("x(n+1) = 4*x*(1 - x)", {"x": (0, 1)}))
    assert [cycle.period for cycle in found] == [2] + [3] * 2 + [4] * 3 + [5] * 6 + [6] * 9
    assert [cycle.multiplier for cycle in found] == pytest.approx([2**cycle.period for cycle in found])


def test_period_three_is_born_semi_stable(system):
    found = cycles(system("x(n+1) = r*x*(1 - x)", {"x": (0, 1)}, r=1 + 8**0.5))
    assert [cycle.kind for cycle in found if cycle.period == 3] == ["semi-stable"]


def test_a_lag_of_a_map_adds_a_multiplier(system):
    lagged = cycles(system("x(n+1) = 1 - 0.5*x^2 + 0.3*x(n - 1)", {"x": (-2, 2)}))[0]
    assert lagged.period == 2 and lagged.multipliers.prod() == pytest.approx(0.09)


def test_rotations_are_cycles_whether_stable_or_not(system):
    found = cycles(system("r' = r*(r^2 - 1)*(r^2 - 4)\nq' = 2 - r^2", {"r": (0, 3), "q": TURN}))
    circles = {round(cycle.orbit.states[0, 0]): (cycle.period, cycle.stability) for cycle in found}
    assert circles[1] == (pytest.approx(2 * np.pi), "stable") and circles[2] == (pytest.approx(np.pi), "unstable")


def test_a_phase_that_slips_has_adlers_period(system):
    (cycle,) = cycles(system("q' = 1.25 - sin(q)", {"q": TURN}))
    assert cycle.period == pytest.approx(2 * np.pi / 0.75, rel=1e-10) and not len(cycle.multipliers)


def test_multipliers_of_very_different_sizes_all_keep_their_digits():
    frames = np.linalg.qr(np.random.default_rng(1).normal(size=(60, 3, 3)))[0]
    matrices = np.roll(frames, -1, axis=0) @ np.diag(np.exp([1.5, 0.001, -2])) @ frames.swapaxes(1, 2)
    assert product_exponents(matrices) == pytest.approx([90, 0.06, -120], abs=1e-9)


def test_the_command_lists_the_multipliers(capsys):
    assert main(["cycles", "logistic-map", "--set", "r=3.2", "--json"]) == 0
    (cycle,) = json.loads(capsys.readouterr().out)["cycles"]
    assert (cycle["period"], cycle["kind"]) == (2, "attracting")
    assert cycle["multipliers"] == [[pytest.approx(4 + 2 * 3.2 - 3.2**2), 0]]
