"""Orbits against closed forms, on the compiled steppers and on the route that serves without them."""

from dataclasses import replace
from math import factorial

import numpy as np
import pytest
from numpy import cos, exp, log, pi, sin, sqrt

from dynamics.language.errors import ModelError
from dynamics.solvers import jit
from dynamics.solvers.control import Control
from dynamics.solvers.integrate import end_points, orbits
from dynamics.solvers.orbit import Ending
from dynamics.solvers.problem import METHODS, Settings
from dynamics.solvers.system import System


@pytest.fixture(params=["single", "lanes", "fallback"])
def follow(request, monkeypatch):
    """follow(system, start, until) -> Orbit, by each route."""
    if request.param == "fallback":
        monkeypatch.setattr(jit, "_failures", ["switched off for a test"])
    copies = 5 if request.param == "lanes" else 1
    return lambda model, start, until, rtol=1e-9: orbits(model, [start] * copies, until, Settings(rtol=rtol))[-1]


def make(system, equations, nonnegative=False, **ranges):
    return system(equations.replace(";", "\n"), ranges, nonnegative)


def assert_follows(orbit, exact, until, tolerance=1e-6):
    assert orbit.ending is Ending.FINISHED, orbit.stopped
    times = np.linspace(orbit.times[0], until, 42)
    want = np.array([exact(t) for t in times])
    assert np.abs(orbit.at(times)[:, 0] - want).max() <= tolerance * np.abs(want).max()


FLOWS = [
    ("x' = x*(1 - x)", [0.1], 10, lambda t: 1 / (1 + 9 * exp(-t))),
    ("x' = x*(1 - x)", [0.1], -10, lambda t: 1 / (1 + 9 * exp(-t))),
    ("x' = y; y' = -x", [0, 1], 50, sin),
    ("x' = y; y' = -x", [0, 1e-30], 20, lambda t: 1e-30 * sin(t)),
    ("x' = y; y' = -x", [0, 1e30], 20, lambda t: 1e30 * sin(t)),
    ("x' = 1e9y; y' = -1e9x", [0, 1], 2e-8, lambda t: sin(1e9 * t)),
    ("x' = -x + 1e-6", [0], 20, lambda t: 1e-6 * (1 - exp(-t))),
    ("x' = x", [1], 300, exp),
    ("x' = t*x", [1], -3, lambda t: exp(t**2 / 2)),
    ("x' = -x^2", [1], 1e12, lambda t: 1 / (1 + t)),
    ("x' = 0", [2], 5, lambda t: 2),
    ("x' = sqrt(t)", [0], 4, lambda t: t**1.5 / 1.5),
    ("x' = -x*ln(x)", [0.01], 9, lambda t: 0.01 ** exp(-t)),
    ("x' = heav(t - 1) - x", [0], 5, lambda t: max(1 - exp(1 - t), 0)),
    ("x' = 1e4*heav(t - 30)*heav(30.0001 - t)", [0], 100, lambda t: float(t > 30)),
    ("x' = if(abs(t - 30.0123) < 0.00005, 1e4, 0)", [0], 100, lambda t: float(t > 30.1)),
    ("x' = 100*(mod(t, 10) > 9.99)", [0], 95, lambda t: t // 10),
    ("x' = exp(-((t - 30.3)/0.1)^2)/0.1/sqrt(pi)", [0], 100, lambda t: float(t > 30.3)),
    ("x' = exp(-((t - 30.3)/0.003)^2)/0.003/sqrt(pi)", [0], 100, lambda t: float(t > 30.3)),
    ("x' = sign(sin(t))", [0], 30, lambda t: np.arccos(cos(t))),
    ("x' = if(x < 1, 1, 3)", [0], 4, lambda t: max(t, 3 * t - 2)),
    ("x' = y; y' = -sign(x)", [0.5, 0], 3, lambda t: 0.5 - t**2 / 2 if t < 1 else (t - 2) ** 2 / 2 - 0.5),
    ("x' = 1 + floor(x)", [0], 1.8, lambda t: max(t, 2 * t - 1, 3 * t - 2.5)),
    ("x' = -1e6*(x - cos(t)) - sin(t)", [1], 20, cos),
    ("x' = -x; y' = 1e8*(x - y)", [1, 0], 20, lambda t: exp(-t)),
    ("x' = 1 + (exp(x) - 1)/x - (exp(2x) - 1)/x/(exp(x) + 1)", [-1], 2, lambda t: t - 1),
    ("x' = (x^2 - 1)/(x - 1)", [1], 2, lambda t: 2 * exp(t) - 1),
]


@pytest.mark.parametrize(("equations", "start", "until", "exact"), FLOWS, ids=[case[0] for case in FLOWS])
def test_flows(system, follow, equations, start, until, exact):
    assert_follows(follow(make(system, equations), start, until), exact, until)


POPULATIONS = [
    ("x' = -sqrt(x)", [1], 5, lambda t: max(1 - t / 2, 0) ** 2),
    ("x' = -x^0.2", [1], 5, lambda t: max(1 - 0.8 * t, 0) ** 1.25),
    ("x' = -heav(x - 1e-300)*sign(x)", [1], 3, lambda t: max(1 - t, 0)),
    ("x' = 1 - x", [0], 5, lambda t: 1 - exp(-t)),
    ("x' = y; y' = z; z' = 1", [0, 0, 0], 5, lambda t: t**3 / 6),
    ("x' = x*(1 - x)", [1e-200], 500, lambda t: 1 / (1 + exp(200 * log(10) - t))),
    ("x' = x*(y - 23); y' = 1", [1, 0], 46, lambda t: exp(t**2 / 2 - 23 * t)),
    ("x' = x*(y - 9); y' = 1; z' = 1e7*(y - z)", [1e-200, 0, 0], 18, lambda t: 1e-200 * exp(t**2 / 2 - 9 * t)),
    ("x' = -1000x; y' = x - y", [1, 0], 1000, lambda t: exp(-1000 * t)),
]


@pytest.mark.parametrize(("equations", "start", "until", "exact"), POPULATIONS, ids=[c[0] for c in POPULATIONS])
def test_populations(system, follow, equations, start, until, exact):
    orbit = follow(make(system, equations, True), start, until, 1e-8)
    assert_follows(orbit, exact, until, 2e-5)
    assert orbit.states.min() >= 0


ENDINGS = [
    ("x' = x^2", [1], 1, Ending.BLEW_UP),
    ("x' = 1 + x^2", [0], pi / 2, Ending.BLEW_UP),
    ("x' = x^9", [1], 1 / 8, Ending.BLEW_UP),
    ("x' = x^1.1", [1], 10, Ending.BLEW_UP),
    ("x' = exp(x)", [0], 1, Ending.BLEW_UP),
    ("x' = y; y' = 2x^3", [1, 1], 1, Ending.BLEW_UP),
    ("x' = 1/(1 - t)^2", [1], 1, Ending.BLEW_UP),
    ("x' = 1/(1 - t)", [1], 1, None),
    ("x' = -1/x", [1], 0.5, Ending.UNDEFINED),
    ("x' = 1/(2 - x)", [1], 0.5, Ending.UNDEFINED),
    ("x' = -1/x^2", [1], 1 / 3, Ending.UNDEFINED),
    ("x' = tan(x)", [pi / 6], log(2), Ending.UNDEFINED),
    ("x' = -1; y' = sqrt(x)", [1, 0], 1, Ending.UNDEFINED),
    ("x' = -1; y' = ln(x)", [1, 0], 1, Ending.UNDEFINED),
    ("x' = ln(x)", [-1], 0, Ending.UNDEFINED),
    ("x' = -x(t - 2 + t)*0.1", [1], 2, Ending.READ_FUTURE),
    ("x' = x^2*x(t - 2)", [1], 1, Ending.BLEW_UP),
]


@pytest.mark.parametrize(("equations", "start", "time", "ending"), ENDINGS, ids=[case[0] for case in ENDINGS])
@pytest.mark.parametrize("rtol", [1e-4, 1e-7])
def test_an_orbit_that_cannot_go_on_says_why(system, follow, equations, start, time, ending, rtol):
    orbit = follow(make(system, equations), start, 12, rtol)
    assert orbit.stopped
    assert orbit.ending is (ending or orbit.ending)
    assert orbit.times[-1] == pytest.approx(time, rel=1e-2)
    assert np.isfinite(orbit.pieces).all()
    assert len(orbit.times) < 20_000


@pytest.mark.parametrize(("a", "time"), [(-2, 0.5), (2, 12)])
def test_a_population_meets_a_pole_only_if_a_parameter_is_negative(system, follow, a, time):
    orbit = follow(system("x' = 1; y' = 1/(x + a)^3", nonnegative=True, a=a), [1.5, 1e6], 12, 1e-2)
    assert orbit.times[-1] == pytest.approx(time, abs=0.5) and (orbit.ending is Ending.FINISHED) == (a > 0)


@pytest.mark.parametrize("equations", ["x' = sign(1 - x)", "x' = 0.7 - 2*heav(x - 1); y' = 1"])
@pytest.mark.parametrize("rtol", [1e-4, 1e-9])
def test_sliding_along_a_jump_is_followed_or_soon_given_up(system, follow, equations, rtol):
    model = make(system, equations)
    orbit = follow(model, [0.0] * len(model.variables), 12, rtol)
    assert orbit.states[-1, 0] == pytest.approx(1, abs=300 * rtol)
    assert orbit.ending is Ending.FINISHED or (orbit.ending is Ending.UNDEFINED and len(orbit.times) < 5000)


def test_a_population_lost_to_underflow_is_noted_if_it_would_recover(system, follow):
    model = make(system, "x' = x*(y - 50); y' = 1", True)
    assert "`x` fell below" in follow(model, [1, 0], 100, 1e-5).note
    assert not follow(model, [1, 0], 40, 1e-5).note


def test_harvesting_past_zero_leaves_the_state_space(system, follow):
    orbit = follow(make(system, "x' = -1 - x", True), [1], 5)
    assert orbit.ending is Ending.LEFT_DOMAIN
    assert orbit.times[-1] == pytest.approx(log(2), rel=1e-5)


def by_steps(t, tau):
    """x' = -x(t - tau) from a past of 1."""
    return sum((-1) ** k * (t - (k - 1) * tau) ** k / factorial(k) for k in range(min(int(t / tau) + 2, 40)))


def after_a_jump(t):
    """x' = -x(t - 1) from a past of 0 and a start of 1."""
    return sum((-1) ** k * (t - k) ** k / factorial(k) for k in range(int(t) + 1))


def pantograph(t):
    return sum((-t) ** k / factorial(k) * 0.5 ** (k * (k - 1) / 2) for k in range(30))


DELAYS = [
    ("x' = -x(t - 1)", "", 1, 8, lambda t: by_steps(t, 1)),
    ("x' = -x(t - 0.01)", "", 1, 3, lambda t: by_steps(t, 0.01)),
    ("x' = -x(t - 1e-9)", "", 1, 3, lambda t: exp(-t)),
    ("x' = -x(t - 1000)", "", 1, 3, lambda t: 1 - t),
    ("x' = -x(t - 1)", "0", 1, 8, after_a_jump),
    ("x' = -x(t - pi/2)", "sin(t)", 0, 20, sin),
    ("x' = -(x(t - pi/2) - x(t - 3pi/2) + x(t - 1) + x(t - 1 - pi))/2", "sin(t)", 0, 10, sin),
    ("x' = x(t - 1)", "heav(t + 0.5001)*heav(-0.5 - t)*1e4", 0, 1, lambda t: float(t > 0.5)),
    ("x' = -x(t/2)", "", 1, 8, pantograph),
    ("x' = x(t - sin(t)^2)*exp(sin(t)^2)", "exp(t)", 1, 7, exp),
    ("x' = cos(t) + x(t - 1 - x^2) - sin(t - 1 - x^2)", "sin(t)", 0, 6, sin),
    ("x' = -x(t - mod(t, 1))", "", 1, 3, lambda t: max(1 - t, 0)),
    ("x' = -1e5*(x - sin(t)) + cos(t) + x(t - 1) - sin(t - 1)", "sin(t)", 0, 10, sin),
    ("x' = -2*memory(x, exp(-s))", "", 1, 9, lambda t: exp(-t / 2) * (cos(W * t) - 1.5 / W * sin(W * t))),
    ("x' = x - 2*memory(x, exp(-s))", "sin(t)", 0, 9, sin),
    ("x' = -2*memory(x, 2s*exp(-s))/2", "sin(t) + 0", 0, 9, lambda t: sin(t)),
    ("x' = -memory(x, uniform_kernel(s, 0, pi))*pi/2", "sin(t)", 0, 9, sin),
    ("x' = memory(x, gamma_kernel(s, 2.5, 2.5))*2^2.5", "exp(t)", 1, 4, exp),
    ("x' = memory(x, exp(-s)/sqrt(s))*sqrt(2/pi)", "exp(t)", 1, 4, exp),
    ("x' = memory(x, 1/(1 + s)^2) - x", "", 1, 50, lambda t: 1),
    ("x' = memory(x, 1/(1 + s)^2)/0.403652637676806", "exp(t)", 1, 4, exp),
]
W = sqrt(7) / 2


@pytest.mark.parametrize(("equations", "past", "start", "until", "exact"), DELAYS, ids=[c[0] for c in DELAYS])
@pytest.mark.parametrize("follow", ["single", "fallback"], indirect=True)
def test_delays(system, follow, equations, past, start, until, exact):
    model = make(system, equations, x={"min": -2, "max": 2} | ({"history": past} if past else {}))
    assert_follows(follow(model, [start], until), exact, until)


@pytest.mark.parametrize("follow", ["single"], indirect=True)
def test_robertson(system, follow):
    equations = "x' = -0.04x + 1e4y*z; y' = 0.04x - 1e4y*z - 3e7y^2; z' = 3e7y^2"
    orbit = follow(make(system, equations, True), [1, 0, 0], 1e11)
    assert orbit.at(40)[0] == pytest.approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-6)
    assert orbit.states[-1].sum() == pytest.approx(1)
    assert orbit.states[-1, 0] == pytest.approx(2.08334e-8, rel=1e-4)


@pytest.mark.parametrize("follow", ["single"], indirect=True)
def test_van_der_pol_relaxes_with_the_asymptotic_period(system, follow):
    orbit = follow(make(system, "x' = y; y' = 1000*(1 - x^2)*y - x"), [2, 0], 3000, 1e-7)
    crossings = orbit.times[1:][np.diff(np.sign(orbit.states[:, 0])) != 0]
    assert crossings[2] - crossings[0] == pytest.approx((3 - 2 * log(2)) * 1000 + 0.7014, rel=1e-4)


def test_lotka_volterra_keeps_its_first_integral(system, follow):
    x, y = follow(make(system, "x' = x*(1 - y); y' = y*(x - 1)", True), [60, 1], 70).states.T
    assert min(x.min(), y.min()) < 1e-20
    assert x - log(x) + y - log(y) == pytest.approx(61 - log(60), rel=1e-6)


def test_the_error_falls_with_the_fifth_power_of_the_steps(system):
    model = make(system, "x' = y; y' = -x")
    runs = [orbits(model, [[0, 1]], 30, Settings(rtol=rtol, atol=rtol))[0] for rtol in (1e-6, 1e-11)]
    errors = [np.hypot(*(orbit.states[-1] - [sin(30), cos(30)])) for orbit in runs]
    assert log(errors[0] / errors[1]) / log(len(runs[1].times) / len(runs[0].times)) == pytest.approx(5, abs=0.4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", [0, 1, 2])
def test_every_method(system, method, case):
    equations, start, until, exact = [FLOWS[0], FLOWS[14], (DELAYS[0][0], [1], 4, DELAYS[0][4])][case]
    assert_follows(orbits(make(system, equations), [start], until, Settings(method, 1e-9))[0], exact, until)


def test_many_starts_agree_with_each_alone(system):
    model = make(system, "x' = y; y' = x^3 - x - 0.2y")  # some settle and some blow up
    starts = np.random.default_rng(0).uniform(-1.5, 1.5, (70, 2))
    together, (finals, endings) = orbits(model, starts, 9), end_points(model, starts, 9)
    assert set(endings) == {Ending.FINISHED, Ending.BLEW_UP}
    for start, orbit, final, ending in zip(starts, together, finals, endings, strict=True):
        (alone,) = orbits(model, [start], 9)
        assert orbit.ending == alone.ending == ending
        assert orbit.times[-1] == pytest.approx(alone.times[-1], rel=1e-6)
        assert orbit.stopped or np.abs([orbit.states[-1], final] - alone.states[-1]).max() < 1e-6


@pytest.mark.parametrize("first", [-7.0, 2000.0, 1e7])
def test_a_starting_time(system, follow, first):
    forced = System(replace(make(system, "x' = cos(t)").model, start_time=first))
    for until in (first + 9, first - 9):
        assert_follows(follow(forced, [sin(first)], until), sin, until)
    delayed = System(replace(make(system, "x' = -x(t - 1)").model, start_time=first))
    assert_follows(follow(delayed, [1], first + 5), lambda t: by_steps(t - first, 1), first + 5)


def test_a_history_whose_memory_diverges_is_refused(system):
    with pytest.raises(ModelError, match="diverges"):
        orbits(make(system, "x' = -memory(x, exp(-s))", x={"min": 0, "max": 1, "history": "exp(-2t)"}), [[1]], 1)


def test_a_map_with_a_lag_and_a_history(system):
    model = make(system, "x(n+1) = x(n) + x(n-1)", x={"min": 0, "max": 9, "history": "n + 1"})
    assert orbits(model, [[1]], 7)[0].states[:, 0].tolist() == [1, 1, 2, 3, 5, 8, 13, 21]


@pytest.mark.parametrize(
    ("rule", "ending"),
    [("x(n)^2", Ending.BLEW_UP), ("ln(x(n)) + 0.1", Ending.LEFT_DOMAIN), ("sqrt(x(n) - 1.5)", Ending.UNDEFINED)],
)
def test_a_map_that_cannot_go_on(system, rule, ending):
    (orbit,) = orbits(make(system, f"x(n+1) = {rule}", True), [[2]], 1e12)
    assert orbit.ending is ending
    assert np.isfinite(orbit.states).all()


@pytest.mark.parametrize("equations", ["x' = -x", "x' = -x(t - 1)", "x(n+1) = x(n)/2"])
def test_cancelling_is_an_ordinary_ending(system, follow, equations):
    control = Control()
    control.cancel()
    assert {o.ending for o in orbits(make(system, equations), [[1]] * 6, 50, control=control)} == {
        Ending.CANCELLED
    }


def test_an_orbit_that_could_never_finish_keeps_what_was_computed(system, follow, monkeypatch):
    monkeypatch.setattr("dynamics.solvers.integrate.MOST_STEPS", 300)
    monkeypatch.setattr("dynamics.solvers.integrate.PACE_STEPS", 300)
    orbit = follow(make(system, "x' = y; y' = -x"), [0, 1], 1e9)
    assert orbit.ending is Ending.SPENT_BUDGET
    assert orbit.states[:, 0] == pytest.approx(sin(orbit.times), abs=1e-6)


@pytest.mark.parametrize(
    ("starts", "until", "settings"),
    [
        ([[1, 2]], 1, Settings()),
        ([[1]], np.nan, Settings()),
        ([[1]], -1, Settings()),
        ([[1]], 1, Settings("Euler")),
        ([[1]], 1, Settings(rtol=0)),
        ([[1]], 1, Settings(atol=-1)),
    ],
)
def test_bad_input_is_refused(system, starts, until, settings):
    with pytest.raises(ModelError):
        orbits(make(system, "x' = -x(t - 1)"), starts, until, settings)
