"""The list covers the whole state space, and says that it is complete only where that is proved."""

from math import exp, log, pi, sqrt

import numpy as np
import pytest

from dynamics.analysis.equilibria.completeness import are_all
from dynamics.analysis.equilibria.equilibria import MERGED, equilibria
from dynamics.analysis.equilibria.exact_count import exact_zeros
from dynamics.analysis.equilibria.noise import is_noise
from dynamics.solvers.control import Control


def states(found):
    return np.array(sorted(point.state.tolist() for point in found.everywhere))


COUNTED = [
    ("x' = -x + x^2/2000000; y' = x - y", False, [(0, 0), (2e6, 2e6)]),
    ("x' = x*(1 - x/500) - 0.02*x*y; y' = 0.004*x*y - 0.5*y", True, [(0, 0), (125, 37.5), (500, 0)]),
    ("x' = 1 + x^2", False, []),
    ("x' = x^2 + 1e-60", False, []),
    ("x' = x^2 - 1e-60", False, [(-1e-30,), (1e-30,)]),
    ("x' = (x^2 - 200)^3", False, [(-sqrt(200),), (sqrt(200),)]),
    ("x' = x^2 - 200; y' = y^2 - 300", True, [(sqrt(200), sqrt(300))]),
    ("x' = x*y - 100; y' = x*y - 101", False, []),
    ("x' = x*y - y; y' = x*y + x^2 - 50", False, [(-sqrt(50), 0), (1, 49), (sqrt(50), 0)]),
    ("x' = (x^2 - 200)/(y - x); y' = y - x", False, []),
    ("x' = x*(1 - x) - 2*x*y/(x + y); y' = -0.6*y + x*y/(x + y)", True, [(0.2, 0.4 / 3), (1, 0)]),
    ("x' = 10*exp(-1.72)*x - 0.01*x^2", True, [(0,), (1000 * exp(-1.72),)]),
    ("x' = x^3 - 1000*pi", False, [(10 * pi ** (1 / 3),)]),
    ("x' = (x - 50)*exp(x^2)", False, [(50,)]),
    ("x' = 20 - sqrt(x)", False, [(400,)]),
    ("x' = 20 + sqrt(x)", False, []),
    ("x' = x^2.5 - 100000", False, [(100,)]),
    ("x' = cbrt(x) + 10", False, [(-1000,)]),
    ("x' = min(x + 30, 40 - x)", False, [(-30,), (40,)]),
    ("x(n+1) = x(n)^2 - 90", False, [(-9,), (10,)]),
]
PROVED = [
    ("x' = exp(x/40) - 1 - x/10", False, [(0,), (93.46651929052216,)]),
    ("x' = y - x; y' = exp(x/40) - 1 - y/10", False, [(0, 0), (93.46651929052216,) * 2]),
    ("x' = 8*x(t - 3)*exp(-x(t - 3)/100) - x", True, [(0,), (100 * log(8),)]),
    ("x' = 2*x/(1 + (x/70)^9.65) - x", True, [(0,), (70,)]),
    ("x' = 1 + exp(x)", False, []),
    ("x(n+1) = 2*x*exp(-y/50); y(n+1) = x*(1 - exp(-y/50))", True, [(0, 0), (100 * log(2), 50 * log(2))]),
]


@pytest.mark.parametrize(("equations", "nonnegative", "expected"), COUNTED + PROVED)
def test_all_are_listed_and_proved_to_be_all(system, equations, nonnegative, expected):
    model = system(equations.replace(";", "\n"), None, nonnegative)
    found = equilibria(model)
    assert found.complete and states(found) == pytest.approx(np.array(expected), rel=1e-12, abs=1e-100)
    assert ("exactly" in found.extent) == ((equations, nonnegative, expected) in COUNTED)
    assert all(np.abs(point.state).max() <= 5 for point in found.points)
    assert all(np.abs(point.state).max() > 5 for point in found.beyond)


@pytest.mark.parametrize(("equations", "nonnegative", "expected"), PROVED)
def test_no_proof_succeeds_with_one_left_out_or_misplaced(system, equations, nonnegative, expected):
    model = system(equations.replace(";", "\n"), None, nonnegative)
    for index in range(len(expected)):
        moved = np.array(expected, float)
        moved[index] += 1e-4
        assert not are_all(model, np.delete(moved, index, axis=0), Control())
        assert not are_all(model, moved, Control())


@pytest.mark.parametrize(
    "equations",
    [
        "x' = sin(x)",
        "x' = ln(x) - 300",
        "x' = 1 - 2*exp(-(x - 1e40)^2)",
        "x' = atan(x) - pi/2 + 1e-30",
        "x' = x*y; y' = -x*y",
        "x' = (x - 100)*y; y' = (x - 100)*x",
        "x' = max(x - 100, 0) + max(90 - x, 0)",
        "x' = exp(x*y) - 2 + tanh(x - y); y' = exp(x*y) - 2 + tanh(x - y)",
        "x' = 1e-200*x - 1e200",
    ],
)
def test_what_the_search_can_have_missed_is_never_called_all(system, equations):
    found = equilibria(system(equations.replace(";", "\n")))
    assert not found.complete and "These are all:" not in found.extent


def test_of_infinitely_many_the_near_ones_are_listed_with_a_word(system):
    found = equilibria(system("x' = sin(x)", {"x": (-4, 4)}))
    assert states(found)[:, 0] == pytest.approx(pi * np.arange(-2, 3))
    assert len(found.points) == 3 and "without end" in found.extent and not found.note


def test_two_that_differ_by_the_last_digit_of_a_parameter_are_one(system):
    found = equilibria(system("x' = x*(3*r - 1 - x)", r=1 / 3))
    assert states(found).tolist() == [[0]] and MERGED in found.remarks


@pytest.mark.parametrize("rate", ["x - x^3 - h", "x - x^3 - h + 1e-12*sin(x)"])
def test_a_pair_lost_to_the_rounding_of_a_parameter_gets_a_note(system, rate):
    """The fold is at h = 0.38490018."""
    (remark,) = equilibria(system(f"x' = {rate}", h=0.3849002)).remarks
    assert "x = 0.577" in remark and "h = 0.38490015" in remark
    for value in (0.3849001, 0.3849003, 0.385):
        assert not equilibria(system(f"x' = {rate}", h=value)).remarks


def test_a_count_of_high_degree(system):
    points = exact_zeros(system("x' = 3/(1 + y^n) - x\ny' = 3/(1 + x^n) - y", None, True, n=8), Control())
    assert len(points) == 3 and np.sort(points[:, 0]) == pytest.approx(np.sort(points[:, 1]))


def test_a_point_far_from_a_root_is_rejected_without_many_digits(system, monkeypatch):
    monkeypatch.delattr("dynamics.analysis.equilibria.high_precision.arithmetic")
    powers = system("x' = 1 - x^p\ny' = x - y", {"x": (0, 2), "y": (0, 2)}, p=2.5)
    found = is_noise(powers, np.array([[1.0, 1.0], [0.0, 0.0]]), np.array(powers.model.ranges), Control())
    assert found.tolist() == [False, True]


def test_rounding_noise_beside_a_pole_is_no_region_of_roots(system, monkeypatch):
    monkeypatch.setattr("dynamics.analysis.equilibria.subsystems.PRECISE_SECONDS", 0.3)
    equations = """
    q = (1 + k*m)^4 + 4*k*x + 4*k^2*m*x - 4*k^3*m^2*x - 4*k^4*m^3*x + 4*k^2*x^2 + 8*k^3*m*x^2 + 4*k^4*m^2*x^2
    one = (2*k^2*m*x - 1 - 2*k*m - k^2*m^2 - 2*k*x)/(8*k^2*x) + (q/(k^4*x^2))^0.5/8
    two = k*(m*one - 2*one^2)/(1 + 2*k*one)
    x' = 3.5 - x - 10*two + 1e-9*sin(x)
    m' = 1 - 0.3*m - 3*two
    """
    found = equilibria(system(equations, {"x": (-0.01, 2), "m": (-0.01, 1.5)}, k=800))
    assert found.points and not found.continua
    assert all(abs(point.state[0]) > 1e-6 for point in found.everywhere)


def test_the_edge_of_a_square_root_is_no_root_of_the_sum_that_holds_it(system):
    found = equilibria(system("x' = 10/x + 1.1 - x^2 + sin(x)/100\ny' = sqrt(x - y) - x*y"))
    ((x, y),) = states(found)
    assert sqrt(x - y) == pytest.approx(x * y)


def test_a_line_of_equilibria_outside_the_ranges_gets_a_word(system):
    found = equilibria(system("x' = (x - 100)*y\ny' = (x - 100)*x"))
    assert states(found).tolist() == [[0, 0]] and not found.continua and not found.complete
    assert "passes through (100, " in found.remarks[0]


def test_a_list_is_not_called_complete_where_orbits_can_rest_on_a_switch(system):
    assert equilibria(system("x' = v; v' = -x - v*abs(v)")).complete
    found = equilibria(system("x' = v; v' = -x - 0.5*sign(v)"))
    assert not found.complete and "These are all" not in found.extent
