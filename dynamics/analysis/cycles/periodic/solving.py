"""From a rough guess to a periodic orbit on a mesh that resolves it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dynamics.analysis.cycles.periodic.delays import DelayEquations
from dynamics.analysis.cycles.periodic.equations import CONVERGED, FAILURES, PeriodicEquations
from dynamics.analysis.cycles.periodic.field import Field
from dynamics.analysis.cycles.periodic.flows import FlowEquations
from dynamics.analysis.cycles.periodic.maps import MapEquations
from dynamics.analysis.cycles.periodic.meshes import TOLERANCE, adapted_mesh
from dynamics.analysis.cycles.periodic.profile import Profile, extremes_of
from dynamics.solvers.control import Control

DAMPED_ITERATIONS = 20
LONGEST_MOVE = 0.25  # of the orbit's size, in one Newton step from a rough guess
BLURRED = 2e-5  # the steps may get no shorter than this at a double root, such as a semi-stable cycle
REFINEMENTS = 6
AT_REST = 1e-6  # of each variable's scale: a smaller orbit is an equilibrium
SAME_LAP = 1e-5  # of each variable's scale
DELAY_MARGIN = 100  # with a delay the period is no more accurate than the polynomials, so they must be finer
FINEST = 1e-10
RARE = 1e-2  # of a range
NOISE = 1e-11  # of a range: a variable that stays this small is zero
MOST_LAPS = 16  # that a flow's guess may have gone round; a map's may have any number


def equations_near(field: Field, profile: Profile, control: Control) -> PeriodicEquations:
    if profile.is_discrete:
        return MapEquations(field, profile, control)
    return (DelayEquations if field.recalled_sources else FlowEquations)(field, profile, control)


def exponents_of(equations: PeriodicEquations, profile: Profile) -> np.ndarray:
    """`PeriodicEquations.exponents` within the conserved totals, or NaN where they cannot be computed."""
    try:
        with np.errstate(all="ignore"):
            exponents = equations.exponents(profile)
    except FAILURES:
        return np.full(1, np.nan + 0j)
    for rate in equations.field.restoring_rates if np.isfinite(exponents).all() else ():
        gaps = exponents.real if profile.is_discrete else np.abs(exponents + rate * profile.period)
        exponents = np.delete(exponents, gaps.argmin())
    return exponents


def remeshed(equations: PeriodicEquations, profile: Profile, tolerance: float = TOLERANCE) -> Profile | None:
    """On a mesh that suits it; itself if its own does. None if it needs more intervals than are allowed."""
    if profile.is_discrete:
        return profile
    scales = np.where(profile.logarithmic, np.minimum(equations.scales, 3.0), equations.scales)
    if equations.field.recalled_sources:
        tolerance = max(tolerance / DELAY_MARGIN, FINEST)
    mesh, is_fine = adapted_mesh(profile, scales, equations.most_intervals, tolerance)
    if not is_fine:
        return None
    return profile if mesh is profile.mesh else profile.on(mesh)


def cleaned(field: Field, profile: Profile) -> Profile:
    """With exact zeros for a variable that is absent, and logarithms of those that are positive and must stay so."""
    is_absent = (np.abs(profile.values) < NOISE * field.widths).all(axis=0) & ~np.array(profile.logarithmic)
    if is_absent.any():
        profile = replace(profile, values=np.where(is_absent, 0.0, profile.values))
    wanted = np.logical_or(field.chart_for(profile.states), profile.logarithmic)
    return profile.charted(tuple(wanted.tolist()))


def is_at_rest(equations: PeriodicEquations, profile: Profile) -> bool:
    return bool((np.ptp(profile.values, axis=0) < AT_REST * equations.scales).all())


def fingerprints(field: Field, profiles: Sequence[Profile]) -> np.ndarray:
    """Each one's extremes, which no shift in time changes: lows and then highs; of a turning angle, its turns."""
    prints = extremes_of(profiles)
    if field.is_angle.any():
        windings = np.array([own.winding for own in profiles])[:, None]
        return np.where(field.is_angle & (windings != 0), windings * [[0], [1]], prints)
    return prints


def gaps_between(field: Field, prints: np.ndarray, other: np.ndarray) -> np.ndarray:
    """From each fingerprint to the other one, as a share of the orbits' size. Whole turns make no difference."""
    moves = prints - other
    moves = moves - field.turns * np.rint(moves[..., :1, :] / np.where(field.is_angle, field.turns, np.inf))
    size = max((np.abs(other[1] - other[0]) / field.widths).max(), AT_REST)
    return np.asarray(np.abs(moves / field.widths).max(axis=(-2, -1)) / size)


def likeness(field: Field, first: Profile, second: Profile) -> float:
    """Zero for two profiles of one orbit, and about one for orbits that differ by as much as their size."""
    gap = float(gaps_between(field, *fingerprints(field, (first, second))))
    if field.forcing is not None and np.isclose(first.period, second.period) and not first.is_discrete:
        # Two orbits may be mirror images with the same extremes, and only their timing tells them apart.
        lap = field.forcing_period(first.shares)
        starts = first.uncharted(first.at(np.arange(round(first.period / lap)) * lap / first.period))
        moves = starts - second.states[0]
        moves -= field.turns * np.rint(moves / np.where(field.is_angle, field.turns, np.inf))
        gap = max(gap, np.abs(moves / field.widths).max(axis=1).min())
    return max(gap, abs(first.period / second.period - 1))


def _damped_newton(field: Field, profile: Profile, control: Control) -> Profile | None:
    """At the guess's own parameters. Each iterate is the reference for the next, so it may travel far."""
    best: tuple[float, Profile | None] = (BLURRED, None)
    for _ in range(DAMPED_ITERATIONS):
        equations = equations_near(field, profile, control)
        place = equations.place(profile)
        if equations.is_autonomous and is_at_rest(equations, profile):
            return None
        try:
            step = equations.newton(place, np.eye(len(field.axes), len(place), len(place) - len(field.axes)))[0]
        except FAILURES:
            return None
        length = float(np.linalg.norm(step))
        best = (length, profile) if length < best[0] else best
        share = min(1.0, LONGEST_MOVE / max(length, 1e-300))
        # A moving mesh must not fold over: no interval loses more than half its length.
        steps, moved = np.diff(profile.mesh), np.diff(equations.profile(place - share * step).mesh)
        profile = equations.profile(place - share * step / max(1.0, 2 * (1 - moved / steps).max()))
        if not (profile.period > 0 and np.diff(profile.mesh).min() > 0):
            return None
        if length < CONVERGED:
            return profile
    return best[1]


def laps_in(equations: PeriodicEquations, profile: Profile, slack: float = SAME_LAP) -> int:
    """How many times the profile goes round one orbit."""
    field = equations.field
    if profile.is_discrete:
        most = round(profile.period / (1 if field.forcing is None else field.forcing_period(profile.shares)))
    else:
        most = MOST_LAPS if equations.is_autonomous else equations.laps
    phases = profile.mesh[:-1]
    here, size = profile.at(phases), np.maximum(np.ptp(profile.values, axis=0) / equations.scales, AT_REST).max()
    for laps in range(most, 1, -1):
        turns = np.divide(profile.winding / laps, field.turns, out=np.zeros(field.size), where=field.is_angle)
        if (equations.is_autonomous or most % laps == 0) and np.allclose(turns, np.rint(turns)):
            gaps = np.abs(profile.at(phases + 1 / laps) - profile.winding / laps - here) / equations.scales
            if gaps.max() < slack * size + CONVERGED**2:
                return laps
    return 1


def _refined(field: Field, guess: Profile, control: Control, tolerance: float) -> Profile | None:
    profile: Profile | None = guess
    for _ in range(REFINEMENTS):
        if profile is None or (profile := _damped_newton(field, profile, control)) is None:
            return None
        equations = equations_near(field, profile, control)
        if (laps := laps_in(equations, profile)) > 1:
            profile = profile.shortened(laps)
        elif (finer := remeshed(equations, profile, tolerance)) is profile:
            break
        else:
            profile = finer
    else:
        profile = profile and _damped_newton(field, profile, control)
    return profile and cleaned(field, profile)


def without(profile: Profile, is_absent: np.ndarray) -> Profile:
    """With these variables at zero."""
    logarithmic = tuple((np.array(profile.logarithmic) & ~is_absent).tolist())
    return replace(profile, values=np.where(is_absent, 0.0, profile.values), logarithmic=logarithmic)


def solved(field: Field, guess: Profile, control: Control, tolerance: float = TOLERANCE) -> Profile | None:
    """The periodic orbit that Newton's method reaches, gone round once; or None. Raises Cancelled."""
    guess = cleaned(field, guess)
    found = _refined(field, guess, control, tolerance)
    # A population that is dying out has no periodic logarithm. The cycle that it leaves behind is one without it.
    is_rare = np.logical_and(guess.logarithmic, guess.states.max(axis=0) < RARE * field.widths)
    if found is None and is_rare.any():
        return _refined(field, without(guess, is_rare), control, tolerance)
    return found
