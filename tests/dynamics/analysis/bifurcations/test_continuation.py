from math import acos, e, exp, log, pi, sqrt

import numpy as np
import pytest

from dynamics.analysis.bifurcations.continuation import ENDLESS, diagram
from dynamics.analysis.equilibria.equilibria import classify
from dynamics.analysis.stability.verdicts import Stability
from dynamics.language.errors import ModelError
from dynamics.solvers.control import Cancelled, Control

FOLD, HOPF, BRANCH, FLIP, TORUS = "fold", "hopf", "branch point", "flip", "neimark-sacker"
SUPER, SUB = "supercritical", "subcritical"
LINE, PLANE = {"x": (-2, 2)}, {"x": (-2, 2), "y": (-2, 2)}
HALF, QUADRANT = {"x": (0, 5)}, {"x": (0, 5), "y": (0, 5)}
SPACE = {"x": (-20, 20), "y": (-20, 20), "z": (-1, 40)}
ROTATION = "x' = g*x - 2*y {0} x*(x^2 + y^2)\ny' = 2*x + g*y {0} y*(x^2 + y^2)\ng = {1}"
FITZHUGH = [(v + 0.7) / 0.8 - v + v**3 / 3 for v in (-sqrt(0.936), sqrt(0.936))]
CUSP = 2 / sqrt(27)

# name: equations, ranges (populations if they all start at zero), span of p, (kind, p, frequency, criticality)s
CASES = {
    "fold": ("x' = p - x^2", LINE, (-1, 1), [(FOLD, 0)]),
    "transcritical": ("x' = p*x - x^2", LINE, (-1, 1), [(BRANCH, 0)]),
    "pitchfork": ("x' = p*x - x^3", LINE, (-1, 1), [(BRANCH, 0)]),
    "pitchfork on the edge": ("x' = p*x - x^3", HALF, (-1, 1), [(BRANCH, 0)]),
    "pitchfork with no factor": ("x' = tanh(p*x) - x", LINE, (0, 3), [(BRANCH, 1)]),
    "shifted crossing": ("x' = x^2 - x*p - x*p^2 + p^3", LINE, (-0.5, 1.3), [(BRANCH, 0), (BRANCH, 1)]),
    "quintic": ("x' = p*x + x^3 - x^5", LINE, (-1, 1), [(FOLD, -0.25), (FOLD, -0.25), (BRANCH, 0)]),
    "imperfect pitchfork": ("x' = 2e-6 + p*x - x^3", LINE, (-1, 1), [(FOLD, 3e-4)]),
    "tangent branches": ("x' = x*((p - 0.3)^2 - x)", LINE, (-1, 1), [(BRANCH, 0.3)]),
    "inflection": ("x' = p - x^3", LINE, (-1, 1), []),
    "hysteresis": ("x' = p + x - x^3", LINE, (-1, 1), [(FOLD, -CUSP), (FOLD, CUSP)]),
    "near a cusp": ("x' = p + 1e-4*x - x^3", LINE, (-1, 1), [(FOLD, -CUSP * 1e-6), (FOLD, CUSP * 1e-6)]),
    "isola": ("x' = 1 - x^2 - p^2", LINE, (-2, 2), [(FOLD, -1), (FOLD, 1)]),
    "isola between the full searches": (
        "x' = (1 - x)*(2*exp(-(10*(x + 1))^2 - (10*(p - 0.7))^2) - 1)",
        LINE,
        (-2, 2),
        [(FOLD, 0.7 - sqrt(log(2)) / 10), (FOLD, 0.7 + sqrt(log(2)) / 10)],
    ),
    "small isola": ("x' = 1e-6 - (x - 1)^2 - (p - 0.3)^2", LINE, (-2, 2), [(FOLD, 0.299), (FOLD, 0.301)]),
    "leaving the box": ("x' = p - x", HALF, (-3, 9), []),
    "pole": ("x' = (x - p)/(x - 1)", LINE, (-1, 1.7), []),
    "to infinity": ("x' = 1 - p*x", LINE, (-1, 1), []),
    "corner": ("x' = p - x - 0.5*abs(x)", LINE, (-1, 1), []),
    "tiny": ("x' = p - 1e9*x^2 - 3e-9", {"x": (-5e-9, 5e-9)}, (0, 1e-8), [(FOLD, 3e-9)]),
    "tiny in its range": ("x' = 1e6*x*(1 - 1e6*x) - p", HALF, (0, 1), [(FOLD, 0.25)]),
    "keeps areas": ("x(n+1) = y(n)\ny(n+1) = p - x(n) - y(n)^2", PLANE, (-2, 4), [(FOLD, -1), (FLIP, 3)]),
    "no negative swing": ("x' = p*x(t - 10) - x - x^2", HALF, (0.5, 2), [(BRANCH, 1)]),
    "large": ("x' = x*(1 - x/4e9) - p", {"x": (0, 5e9)}, (0, 3e9), [(FOLD, 1e9)]),
    "two zeros at once": ("x' = p*x - sin(y)^3\ny' = p*y + sin(x)^3", PLANE, (-0.1, 0.2), [(BRANCH, 0)]),
    "double root": ("x' = p*x^2 - x^3 + y\ny' = -y", PLANE, (-1, 1.2), [(BRANCH, 0)]),
    "supercritical": (ROTATION.format("-", "p"), PLANE, (-1, 1), [(HOPF, 0, 2, SUPER)]),
    "subcritical": (ROTATION.format("+", "p"), PLANE, (-1, 1), [(HOPF, 0, 2, SUB)]),
    "close pair": (ROTATION.format("-", "1e-8 - (p - 0.3)^2"), PLANE, (-1, 1), [(HOPF, 0.2999), (HOPF, 0.3001)]),
    "already unstable": (ROTATION.format("-", "p") + "\nz' = z", SPACE, (-1, 1), [(HOPF, 0, 2, SUPER)]),
    "beside a zero": (ROTATION.format("-", "p") + "\nz' = -z^3", SPACE, (-1, 1), [(HOPF, 0, 2)]),
    "van der Pol": ("x' = y\ny' = p*(1 - x^2)*y - x", PLANE, (-1, 1.3), [(HOPF, 0, 1, None)]),
    "neutral saddle": ("x' = y\ny' = x + p*y", PLANE, (-1, 1), []),
    "centres": ("x' = x*(p - y)\ny' = y*(x - 1.3)", QUADRANT, (0.1, 3), []),
    "centre and saddle": ("x' = y\ny' = p - x^2", PLANE, (-1, 1), [(FOLD, 0)]),
    "near Bogdanov-Takens": (
        "x' = y\ny' = p + x^2 + (x + 0.01)*y",
        PLANE,
        (-1, 1),
        [(HOPF, -1e-4, sqrt(0.02), SUB), (FOLD, 0)],
    ),
    "continuum": ("x' = -p*x*y\ny' = p*x*y - y", QUADRANT, (0.1, 3), []),
    "weak Allee": (
        "x' = x*(p - x - y)\ny' = y^2/(1 + y)*(x - 1 - y)",
        QUADRANT,
        (-1, 3),
        [(BRANCH, 0), (BRANCH, 1)],
    ),
    "Brusselator": ("x' = 1 - (p + 1)*x + x^2*y\ny' = p*x - x^2*y", QUADRANT, (0, 4), [(HOPF, 2, 1, SUPER)]),
    "FitzHugh-Nagumo": (
        "x' = x - x^3/3 - y + p\ny' = 0.08*(x + 0.7 - 0.8*y)",
        {"x": (-3, 3), "y": (-2, 3)},
        (0, 2),
        [(HOPF, value, sqrt(0.08 - 0.064**2), SUB) for value in FITZHUGH],
    ),
    "Rosenzweig-MacArthur": (
        "x' = x*(1 - x/p) - x*y/(1 + x)\ny' = y*(x/(1 + x) - 0.5)",
        QUADRANT,
        (0, 4.5),
        [(BRANCH, 1), (HOPF, 3, sqrt(1 / 6), SUPER)],
    ),
    "Lorenz": (
        "x' = 10*(y - x)\ny' = x*(p - z) - y\nz' = x*y - 8/3*z",
        SPACE,
        (0, 30),
        [(BRANCH, 1), *[(HOPF, 470 / 19, sqrt(8 / 3 * (10 + 470 / 19)), SUB)] * 2],
    ),
    "Hutchinson": (
        "x' = x*(1 - x(t - p))",
        HALF,
        (0, 15),
        [(HOPF, pi / 2, 1, SUPER), (HOPF, 5 * pi / 2, 1), (HOPF, 9 * pi / 2, 1)],
    ),
    "Mackey-Glass": (
        "x' = 2*x(t - p)/(1 + x(t - p)^10) - x",
        HALF,
        (0, 2.5),
        [(HOPF, (acos(-0.25) + turn) / sqrt(15), sqrt(15)) for turn in (0, 2 * pi)],
    ),
    "gamma kernel": ("x' = x*(1 - memory(x, gamma_kernel(s, 2, p)))", HALF, (0, 6), [(HOPF, 4, 0.5, SUPER)]),
    "kernel's mass": ("x' = memory(x, exp(-p*s)) - x/2 - x^2", HALF, (0.5, 3), [(BRANCH, 2)]),
    "logistic map": ("x(n+1) = p*x(n)*(1 - x(n))", HALF, (0, 4), [(BRANCH, 1), (FLIP, 3, None, SUPER)]),
    "Ricker": ("x(n+1) = p*x(n)*exp(-x(n))", HALF, (0.5, 12), [(BRANCH, 1), (FLIP, exp(2), None, SUPER)]),
    "exponential map": ("x(n+1) = p*exp(x(n))", HALF, (0.1, 1), [(FOLD, 1 / e)]),
    "delayed logistic": (
        "x(n+1) = p*x(n)*(1 - x(n-1))",
        HALF,
        (0.5, 2.3),
        [(BRANCH, 1), (TORUS, 2, pi / 3, SUPER)],
    ),
    "Hénon": (
        "x(n+1) = 1 - p*x(n)^2 + y(n)\ny(n+1) = 0.3*x(n)",
        {"x": (-5, 5), "y": (-2, 2)},
        (-0.2, 1.4),
        [(FOLD, -0.1225), (FLIP, 0.3675, None, SUPER)],
    ),
}


def final(model, span, logarithmic=False, name="p"):
    *_, last = diagram(model, name, span, logarithmic, Control())
    return last


@pytest.mark.parametrize("name", CASES)
def test_bifurcations_and_branches_match_closed_forms(system, name):
    equations, ranges, span, expected = CASES[name]
    model = system(equations, ranges, all(low == 0 for low, _ in ranges.values()), p=span[1])
    found = final(model, span)
    assert [point.kind for point in found.bifurcations] == [entry[0] for entry in expected]
    for point, (_, value, *rest) in zip(found.bifurcations, expected, strict=True):
        assert point.parameter == pytest.approx(value, abs=5e-9 * (span[1] - span[0]))
        assert [point.frequency][: len(rest)] == pytest.approx(rest[:1])
        assert rest[1:] in ([], [point.criticality])
        assert any(point.parameter in branch.parameters for branch in found.branches)
    note = found.note.replace(ENDLESS, "") if "sin" in equations else found.note
    assert bool(note) == (name == "continuum") != bool(found.branches)
    special = [point.parameter for point in found.bifurcations]
    for branch in found.branches:
        for index in range(1, len(branch.parameters) - 1, 17):
            if branch.parameters[index] not in special:
                here = model.with_values({"p": branch.parameters[index]})
                assert np.abs(here.field(*branch.states[index]) / model.widths).max() < 1e-9
                assert branch.stability[index] is classify(here, branch.states[index]).stability


def test_an_isola_is_one_smooth_closed_branch(system):
    (branch,) = final(system("x' = 1 - x^2 - p^2", LINE, p=0), (-2, 2)).branches
    angles = np.unwrap(np.arctan2(branch.states[:, 0], branch.parameters))
    assert abs(angles[-1] - angles[0]) == pytest.approx(2 * pi)
    assert np.abs(np.diff(angles)).max() < 0.11


def test_an_isola_beyond_the_ranges_is_found_between_the_full_searches(system):
    found = final(system("x' = (1 - x)*(cosh((x - 60)/10) + (4*(p - 1))^2 - 2)", LINE, p=0), (-2, 2))
    assert [point.parameter for point in found.beyond] == pytest.approx([0.75, 1.25])


def test_a_branch_ends_on_the_edges_of_the_box(system):
    (branch,) = final(system("x' = p - x", HALF, True, p=0), (-3, 9)).branches
    assert branch.parameters[[0, -1]] == pytest.approx([0, 5], abs=1e-9)


def test_stability_changes_exactly_at_the_branch_point_of_a_degenerate_origin(system):
    equations = "x' = x*(1 - x)*x/(p + x) - x*y\ny' = -0.15*y + 0.75*x"
    found = final(system(equations, {"x": (0, 1), "y": (0, 1.5)}, True, p=0), (0, 2))
    assert [point.parameter for point in found.bifurcations] == pytest.approx([1 / 14, 0.152, 0.2], abs=1e-8)
    assert [point.criticality for point in found.bifurcations] == [SUB, SUPER, None]
    (origin,) = [branch for branch in found.branches if not branch.states.any()]
    words = {-1: Stability.UNSTABLE, 0: Stability.NEUTRAL, 1: Stability.STABLE}
    sides = np.sign(origin.parameters - found.bifurcations[-1].parameter)
    assert list(origin.stability) == [words[side] for side in sides]


def test_a_branch_that_ends_at_a_jump_says_so(system):
    found = final(system("x' = p - x + heav(x - 1)", HALF, True, p=0), (-1, 2))
    assert len(found.branches) == 2
    assert not found.bifurcations
    assert "not smooth" in found.note


def test_a_logarithmic_axis_resolves_every_decade(system):
    found = final(system("x' = x*((p - 1e-5)*(1e3 - p)/(1e3*p) - x)", HALF, True, p=1), (1e-7, 1e6), True)
    assert [point.parameter for point in found.bifurcations] == pytest.approx([1e-5, 1e3], rel=1e-8)


@pytest.mark.parametrize(
    ("equations", "span", "logarithmic", "words"),
    [
        ("x(n+1) = x(n-p)/2", (1, 3), False, "whole number"),
        ("x' = -x(t - p)", (-1, 3), False, "delay"),
        ("x' = p - x", (0, 3), True, "above zero"),
        ("x' = p - x", (3, 0), False, "smaller"),
        ("x' = p*sin(t) - x", (0, 3), False, "Time"),
    ],
)
def test_impossible_sweeps_are_refused(system, equations, span, logarithmic, words):
    with pytest.raises(ModelError, match=words):
        final(system(equations, p=1), span, logarithmic)


def test_a_forcing_that_is_switched_off_cannot_be_varied(system):
    with pytest.raises(ModelError, match="time appears"):
        final(system("x' = p*sin(t) - x", p=0), (0, 1))


def test_it_stops_when_cancelled(system):
    control = Control()
    results = diagram(system("x' = p*x - x^3", LINE, p=1), "p", (-1, 1), False, control)
    next(results)
    control.cancel()
    with pytest.raises(Cancelled):
        next(results)
