"""The normal form of each bifurcation of cycles, against its exact answer."""

import json

import numpy as np
import pytest

from dynamics import diagram
from dynamics.analysis.bifurcations.continuation import Diagram
from dynamics.analysis.bifurcations.cycle_branches.diagram import cycle_diagram
from dynamics.analysis.bifurcations.cycle_branches.results import End
from dynamics.solvers.control import Control, final
from main import main

PLANE = dict.fromkeys("xy", (-2, 2))
SPACE = dict.fromkeys("xyuv", (-2, 2))
TURN = {"min": -np.pi, "max": np.pi, "period": "2*pi"}


def followed(system, span, probes=()):
    """Along the parameter p."""
    equilibria = Diagram() if system.form.depends_on_time else diagram(system, "p", span)
    return final(cycle_diagram(system, "p", span, False, equilibria, Control(), probes))


def named(found, precision=1e-7):
    return [(point.name, pytest.approx(point.parameter, abs=precision)) for point in found.bifurcations]


def polar(growth):
    """r' = r*growth, a formula of q = r^2."""
    return f"q = x^2 + y^2\nx' = x*({growth}) - y\ny' = y*({growth}) + x"


def test_a_fold_of_cycles(system):
    found = followed(system(polar("p + q - q^2"), PLANE, p=1), (-0.5, 0.5))
    (branch,) = found.branches
    q = branch.high[:, 0] ** 2
    assert named(found, 1e-10) == [("fold of cycles", -0.25)] and branch.ends == (End.HOPF, End.SPAN)
    assert branch.parameters == pytest.approx(q**2 - q, abs=1e-4) and branch.periods == pytest.approx(2 * np.pi)
    assert (
        list(branch.stability) == np.select([q < 0.4999, q > 0.5001], ["unstable", "stable"], "neutral").tolist()
    )


def test_a_branch_between_two_hopf_points_is_followed_once(system):
    found = followed(system(polar("1 - p^2 - q"), PLANE, p=1), (-2, 2))
    (branch,) = found.branches
    assert branch.ends == (End.HOPF, End.HOPF) and branch.parameters[[0, -1]] == pytest.approx([-1, 1])


def test_an_isola_of_cycles_is_found_and_closes(system):
    found = followed(system(polar("0.25 - p^2 - (q - 1)^2"), PLANE, p=1), (-1, 1), probes=(0.513, 0.6))
    assert [branch.ends for branch in found.branches] == [(End.CLOSED, End.CLOSED)]
    assert named(found) == [("fold of cycles", -0.5), ("fold of cycles", 0.5)]


def test_a_flip_on_a_moebius_band_and_its_doubled_cycle(system):
    # The plane of u and v turns half round in a period, and along one turning axis the growth rate is p.
    twisted = "\nu' = (p - 1 + (p + 1)*x)*u/2 + ((p + 1)*y - 1)*v/2 - u*(u^2 + v^2)"
    twisted += "\nv' = ((p + 1)*y + 1)*u/2 + (p - 1 - (p + 1)*x)*v/2 - v*(u^2 + v^2)"
    found = followed(system(polar("1 - q") + twisted, SPACE, p=1), (-0.04, 0.1), probes=(0.9,))
    doubled = max(found.branches, key=lambda branch: branch.periods[0])
    assert named(found) == [("flip of cycles", 0)] and len(found.branches) == 2
    assert doubled.periods == pytest.approx(4 * np.pi, rel=1e-3)
    assert doubled.high[:, 2] ** 2 == pytest.approx(doubled.parameters, abs=1e-3)


def test_a_torus_and_a_neutral_saddle_that_is_none(system):
    turning = followed(
        system(polar("1 - q") + "\nu' = p*u - 0.3*v\nv' = p*v + 0.3*u", SPACE, p=1), (-0.3, 0.2), (0.1,)
    )
    assert named(turning) == [("torus", 0)]
    saddle = followed(system(polar("p - q") + "\nu' = 0.5*u", dict.fromkeys("xyu", (-2, 2)), p=1), (-0.1, 1))
    assert saddle.branches and not saddle.bifurcations


@pytest.mark.parametrize(("rate", "name"), [("p*u - u^3", "pitchfork"), ("p*u - u^2", "transcritical")])
def test_branch_points_of_cycles_have_their_textbook_names(system, rate, name):
    crossing = system(polar("1 - q") + f"\nu' = {rate}", dict.fromkeys("xyu", (-2, 2)), p=1)
    found = followed(crossing, (-0.5, 0.4), probes=(0.9,))
    assert named(found, 1e-6) == [(f"{name} of cycles", 0)] and len(found.branches) == 3 and not found.note


def test_a_saddle_loop(system):
    # The curves H = p are invariant, and H = 0 is a loop through the origin.
    text = "H = y^2/2 - x^2/2 + x^3/3\nx' = y\ny' = x - x^2 - y*(H - p)"
    found = followed(system(text, PLANE, p=1), (-0.3, 0.1))
    assert named(found) == [("saddle loop", 0)] and found.branches[0].high[-1, 0] == pytest.approx(1.5, rel=1e-5)


def test_a_saddle_node_loop_with_its_exact_periods(system):
    found = followed(system("q' = p - sin(q)", {"q": TURN}, p=1), (0, 2), probes=(0.9,))
    (branch,) = found.branches
    assert named(found) == [("saddle-node loop", 1)]
    assert branch.parameters[1:] == pytest.approx(np.hypot(1, 2 * np.pi / branch.periods[1:]), abs=5e-4)


def test_a_canard_explosion_has_no_false_folds(system):
    found = followed(system("x' = 100*(y - x^3/3 + x)\ny' = p - x", {"x": (-3, 3), "y": (-1, 1)}, p=1), (0.5, 1.1))
    (branch,) = found.branches
    explosion = np.interp(1.5, branch.high[:, 0], branch.parameters)
    assert explosion == pytest.approx(1 - 0.01 / 8 - 3 * 0.01**2 / 32, abs=1e-6)
    assert branch.ends[1] is End.SPAN and not found.bifurcations and set(branch.stability) == {"stable"}


def test_a_slow_relaxation_oscillation_round_an_unstable_node_is_found(system):
    slow = system("x' = y - x^3/3 + x\ny' = 0.001*(p - x)", {"x": (-3, 3), "y": (-3, 3)}, p=0.5)
    (branch,) = followed(slow, (0, 0.2), probes=(0.5,)).branches
    assert branch.periods[branch.parameters.argmin()] == pytest.approx(1680.07, rel=1e-3)


def test_a_cycle_may_pass_within_1e_minus_40_of_an_axis(system):
    text = "N' = 0.8*N*(1 - N/p) - 2.5*N*P/(N + 1)\nP' = 1.25*N*P/(N + 1) - 0.4*P"
    (branch,) = followed(system(text, {"N": (0, 16), "P": (0, 8)}, True, p=1), (1, 40)).branches
    assert branch.ends[1] is End.SPAN and 0 < branch.low[-1, 0] < 1e-40
    assert np.interp(15, branch.parameters, branch.periods) == pytest.approx(83.58266, rel=1e-3)


def test_the_cycles_round_a_centre_are_called_a_family(system):
    found = followed(system("x' = y\ny' = p*y - x - x^3", PLANE, p=1), (-1, 2))
    assert found.branches[0].ends[1] is End.FAMILY and "family" in found.note and not found.bifurcations


def test_the_resonance_curve_of_a_forced_oscillator_folds_twice(system):
    duffing = system("x' = y\ny' = 0.02*cos(p*t) - 0.02*y - x - 0.1*x^3", PLANE, p=1)
    found = followed(duffing, (0.9, 1.1), probes=(0.1,))
    (branch,) = found.branches
    assert branch.periods == pytest.approx(2 * np.pi / branch.parameters, rel=1e-5)
    squares = np.linspace(0.1, 0.932, 9999)  # of the amplitude, by harmonic balance
    middles = 1 + 0.075 * squares - 0.02**2 / 2
    upper = np.sqrt(middles + np.sqrt(middles**2 - (1 + 0.075 * squares) ** 2 + 0.02**2 / squares))
    turns = upper[1:-1][np.diff(np.sign(np.diff(upper))) != 0]
    assert named(found, 3e-4) == [("fold of cycles", turn) for turn in turns] and len(turns) == 2


def test_mackey_and_glass_double(system):
    found = followed(system("x' = 2*x(t - p)/(1 + x(t - p)^10) - x", {"x": (0, 1.6)}, True, p=1), (0.3, 1.35))
    assert named(found) == [("flip of cycles", 1.3249215258)] and len(found.branches) == 2


def test_a_delay_that_depends_on_the_state_sheds_cycles_on_the_side_that_its_criticality_says(system):
    # On the cycle x'(t - 1) = pi/2*x(t), so the two cubic terms cancel where the reach is 2/pi^2 = 0.203.
    for reach, word in ((0.18, "supercritical"), (0.22, "subcritical")):
        delayed = system(f"x' = -p*x(t - 1 - {reach}*x^2) - 0.5*x^3", {"x": (-1, 1)}, p=1)
        (hopf,) = diagram(delayed, "p", (1.56, 1.58)).bifurcations
        (branch,) = followed(delayed, (1.56, 1.58)).branches
        assert hopf.criticality == word and (branch.parameters[2] > np.pi / 2) == (word == "supercritical")


def test_a_jump_in_the_field_is_refused_with_a_word(system):
    assert "jump" in followed(system("x' = y\ny' = p*y - x - sign(y)*x^2", PLANE, p=1), (-1, 1)).note


@pytest.mark.parametrize(
    ("rate", "name"),
    [
        ("p*x - x^2", "transcritical"),
        ("p*x - x^3", "pitchfork"),
        ("p*x - sin(x) + x", "pitchfork"),
        ("p - x^2", "fold"),
    ],
)
def test_bifurcations_of_equilibria_have_their_textbook_names(system, rate, name):
    (point,) = diagram(system(f"x' = {rate}", {"x": (-1, 1)}, p=1), "p", (-0.2, 0.3)).all_bifurcations
    assert point.name == name and point.kind == ("fold" if name == "fold" else "branch point")


def test_the_command_follows_the_logistic_map_through_its_doublings(capsys):
    assert main(["branch", "logistic-map", "--vary", "r=2.8:3.55", "--cycles", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    flips = [(point["kind"], point["period"], point["parameter"]) for point in answer["cycle_bifurcations"]]
    assert flips == [("flip", 2, pytest.approx(1 + 6**0.5)), ("flip", 4, pytest.approx(3.5440903596))]
    assert [branch["periods"][0] for branch in answer["cycle_branches"]] == [2, 4, 8]
