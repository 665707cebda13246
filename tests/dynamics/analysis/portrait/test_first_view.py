"""A model typed in its own units, with no ranges, opens on its structure and runs for its own time."""

import numpy as np
import pytest

from dynamics import System, orbits
from dynamics.analysis.portrait.first_start import first_start
from dynamics.analysis.portrait.first_view import first_view
from dynamics.analysis.portrait.populations import looks_like_populations
from dynamics.analysis.portrait.time_span import first_span
from dynamics.solvers.control import Control

MORRIS_LECAR = """
V' = (80 - 2*(V + 60) - 2.2*(1 + tanh((V + 1.2)/18))*(V - 120) - 8*w*(V + 84))/20
w' = 0.04*((1 + tanh((V - 2)/30))/2 - w)*cosh((V - 2)/60)
"""
EPIDEMIC = "S' = -0.0005*S*I; I' = 0.0005*S*I - 0.1*I"
PREY = "N' = N*(1 - N/500) - 0.02*N*P; P' = 0.004*N*P - 0.5*P"

# equations, what must be in view, how many times as wide the view may be, and the limits of the time span
VIEWS = {
    "both knees": (MORRIS_LECAR, {"V": (-40, 20), "w": (0.1, 0.42)}, 3, (80, 600)),
    "a negative rest": (
        "V' = (100 - 10*(V + 65) + 20*exp((V + 50)/2) - w)/200; w' = (2*(V + 65) - w)/100",
        {"V": (-57, -46), "w": (16, 38)},
        8,
        (20, 1000),
    ),
    "a threshold": (EPIDEMIC, {"S": (0, 300), "I": (0, 100)}, 3, (40, 300)),
    "prey in hundreds": (PREY, {"N": (0, 500), "P": (0, 50)}, 3, (15, 80)),
    "a cycle": ("x' = y; y' = 3*(1 - (x/50)^2)*y - x", {"x": (-100, 100), "y": (-250, 250)}, 2, (25, 100)),
    "a repelling cycle": (
        "x' = -0.1*x - y + x*(x^2 + y^2)/400; y' = x - 0.1*y + y*(x^2 + y^2)/400",
        {"x": (-6.4, 6.4), "y": (-6.4, 6.4)},
        5,
        (10, 80),
    ),
    "two wells": ("x' = y; y' = x - x^3 - y/4", {"x": (-1.4, 1.4), "y": (-1, 1)}, 4, (20, 80)),
    "a pendulum": ("q' = v; v' = -sin(q) - 0.1*v", {"q": (-6.3, 6.3), "v": (-2, 2)}, 3, (20, 100)),
    "relaxation": ("x' = y; y' = 100*(1 - x^2)*y - x", {"x": (-2, 2), "y": (-130, 130)}, 2, (500, 2000)),
    "a circuit": ("q' = i; i' = -(20*i + q/1e-6)/0.01", {"q": (-1, 1), "i": (-1e4, 1e4)}, 3, (2e-3, 1e-2)),
    "a delay": ("N' = 0.15*N*(1 - N(t - 14)/2000)", {"N": (0, 6000)}, 2, (200, 800)),
    "a map": ("x(n+1) = 1 - 1.4*x^2 + y; y(n+1) = 0.3*x", {"x": (-1.29, 1.28), "y": (-0.39, 0.39)}, 4, (30, 60)),
}


@pytest.mark.parametrize("name", VIEWS)
def test_the_view_holds_the_structure_and_the_span_suits_the_rates(system, name):
    equations, wanted, slack, (shortest, longest) = VIEWS[name]
    model = system(equations.replace(";", "\n")).model
    view = first_view(model, Control())
    for variable, (low, high) in wanted.items():
        assert view[variable][0] <= low and high <= view[variable][1] <= view[variable][0] + slack * (high - low)
    assert shortest <= first_span(model.with_ranges(view), Control()) <= longest
    assert first_view(model.with_ranges(view), Control()) == view


@pytest.mark.parametrize(("gravity", "friction"), [(9.81, 1), (9.81, 0.2), (1, 0.25), (1, 0.5), (1, 3)])
def test_a_pendulum_with_an_angle_opens_near_the_speed_that_turns_it_over(system, gravity, friction):
    model = system(f"q' = v\nv' = -{gravity}*sin(q) - {friction}*v", {"q": {"period": "2*pi"}}).model
    assert first_view(model, Control())["v"][1] < 1.5 * 2 * np.sqrt(gravity)


def test_ranges_and_starts_that_are_given_are_kept_in_view(system):
    model = system(EPIDEMIC.replace(";", "\n"), {"S": (100, 1100), "I": {"start": 700}}).model
    view = first_view(model, Control(), ["I"])
    assert list(view) == ["I"] and view["I"][0] == 0 and 1020 < view["I"][1] < 2000  # the orbit's peak is 1023


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (EPIDEMIC, True),
        (PREY, True),
        ("x' = 1 - 4*x + x^2*y; y' = 3*x - x^2*y", True),
        ("x' = x*(1 - x) - sqrt(x)*y; y' = y*(1 - y/x)", True),
        ("x(n+1) = x*exp(2*(1 - x))", True),
        (MORRIS_LECAR, False),
        ("x' = -x; y' = -2*y", False),
        ("x' = x - x^3; y' = -y", False),
        ("x' = 1 - x^2", False),
        ("x' = x*(1 - x) - 0.1", False),
        ("x(n+1) = 1 - 1.4*x^2 + y; y(n+1) = 0.3*x", False),
    ],
)
def test_populations_are_told_from_other_equations(system, equations, expected):
    assert looks_like_populations(system(equations.replace(";", "\n"))) is expected


@pytest.mark.parametrize(
    "equations", [MORRIS_LECAR, EPIDEMIC, PREY, "H' = 0.55*H - 0.028*H*L; L' = -0.84*L + 0.026*H*L"]
)
def test_the_first_orbit_stays_in_view_and_covers_much_of_it(system, equations):
    model = system(equations.replace(";", "\n")).model
    model = model.with_ranges(first_view(model, Control()))
    start = first_start(model, Control())
    (orbit,) = orbits(System(model), [list(start.values())], first_span(model, Control(), start))
    low, high = np.array(model.ranges).T
    assert (low <= orbit.states).all() and (orbit.states <= high).all()
    assert (np.ptp(orbit.states, axis=0) > (high - low) / 3).all()


def test_a_trace_species_gets_the_scale_of_its_orbit(system):
    robertson = "a' = -0.04*a + 1e4*b*c\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2"
    model = system(robertson, {"a": {"start": 1}, "b": {"start": 0}, "c": {"start": 0}}).model
    view = first_view(model, Control())
    assert 3.6e-5 < view["b"][1] < 1e-4 and first_span(model.with_ranges(view), Control()) > 100
