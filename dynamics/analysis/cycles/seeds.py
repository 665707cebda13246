"""Where the search for cycles looks: along orbits, round foci, and all over the ranges."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dynamics.analysis.cycles.close_returns import Returns, is_at_rest, lap_times
from dynamics.analysis.cycles.periodic.equations import scales_of
from dynamics.analysis.cycles.periodic.field import Field, Points
from dynamics.analysis.cycles.periodic.guesses import NO_SHARES, from_points, moved, round_equilibrium
from dynamics.analysis.cycles.periodic.profile import Profile
from dynamics.analysis.equilibria.equilibria import Equilibrium
from dynamics.analysis.stability.verdicts import Stability
from dynamics.solvers.control import Control
from dynamics.solvers.integrate import orbits
from dynamics.solvers.orbit import Ending
from dynamics.solvers.problem import Settings
from dynamics.solvers.system import System

STARTS, FORCED_STARTS, DELAY_STARTS = 10, 32, 4  # forced systems often have many attractors, and delays are dear
BESIDE = 0.03  # of a population, or else of its range
FIRST_LAPS, MAP_STEPS = 40, 2400
RUNS, LONGER = 4, 5  # an orbit that has not settled is run again, so many times longer
MOST_RUNS = 10
MOST_STEPS = 10_000  # an orbit that took more is not run again
ENOUGH_LAPS = 100
SETTINGS, ROUGH_SETTINGS = (
    Settings(rtol=1e-7),
    Settings(rtol=1e-5),
)  # the second is for kernels that need quadrature
ELLIPSES = (0.1, 0.4, 1.2, 3.0)  # their sizes, in the scales of a small orbit
MOST_FOCI = 8
LONGEST_UNSTABLE = 6  # steps of a map: longer cycles are found only if orbits come near them
SHOTS, SHOT_ITERATIONS = 400, 30


def _scattered(system: System, count: int) -> np.ndarray:
    """Evenly over the ranges, in a Latin hypercube."""
    low, high = np.array(system.model.ranges).T
    if system.model.nonnegative:
        low = np.maximum(low, 0)
    random = np.random.default_rng(0)
    shares = (np.argsort(random.random((count, len(low))), axis=0) + random.random((count, len(low)))) / count
    return low + shares * (high - low)


def _starts(field: Field, points: Sequence[Equilibrium], is_thorough: bool) -> np.ndarray:
    system = field.system
    count = FORCED_STARTS if field.forcing is not None else STARTS
    count = DELAY_STARTS if field.recalled_sources else count
    starts = [system.starts({}), *_scattered(system, count if is_thorough else count // 4)]
    for point in points[:MOST_FOCI]:
        if point.stability is not Stability.STABLE and (system.form.is_map or point.eigenvalues[:1].imag.any()):
            sizes = np.where((point.state > 0) & system.model.nonnegative, point.state, system.widths)
            starts.append(point.state + BESIDE * sizes * np.linspace(1, 0.4, len(sizes)))
    return np.array(starts)


def _first_span(field: Field, points: Sequence[Equilibrium]) -> float:
    if field.system.form.is_map:
        return MAP_STEPS
    if field.forcing is not None:
        return FIRST_LAPS * field.forcing_period(NO_SHARES)
    rates = [abs(root) for point in points for root in point.eigenvalues[: max(field.shown, 2)] if root.imag]
    return FIRST_LAPS * 2 * np.pi / float(np.median(rates)) if rates else 4 * field.system.model.duration


def _runs(points: Sequence[Equilibrium], span: float, is_thorough: bool) -> int:
    """Enough for a relaxation oscillation round an unstable node, which keeps the pace of its slower eigenvalue."""
    slower = [root.real for point in points for root in point.eigenvalues[1:2] if root.real > 0 and not root.imag]
    runs = RUNS if is_thorough else RUNS // 2
    while runs < MOST_RUNS and min(slower, default=np.inf) * span * LONGER ** (runs - 1) < FIRST_LAPS:
        runs += 1
    return runs


def along_orbits(
    field: Field, points: Sequence[Equilibrium], sense: int, is_thorough: bool, control: Control
) -> Iterator[Profile]:
    """The close returns of orbits run forward (`sense` 1) or backward (-1).

    A look that is not thorough runs fewer and shorter orbits, and takes only what they settle on.
    """
    system, starts, span = field.system, _starts(field, points, is_thorough), _first_span(field, points)
    settings = ROUGH_SETTINGS if len(field.recalled_sources) > len(system.form.lags) else SETTINGS
    runs = 1 if system.form.is_map else _runs(points, span, is_thorough)
    for run in range(runs):
        going = []
        for orbit in orbits(system, starts, system.model.start_time + sense * span, settings, control.quiet()):
            control.check()
            if orbit.ending is not Ending.FINISHED or is_at_rest(field, orbit):
                continue
            times = lap_times(field, orbit)
            has_had_time = (
                run == runs - 1 or len(orbit.times) > MOST_STEPS or (run > 0 and len(times) > ENOUGH_LAPS)
            )
            returns = Returns(field, orbit, times)
            if guess := returns.settled():
                yield guess
            elif not has_had_time:
                going.append(orbit.states[-1 if system.is_flow and field.forcing is None else 0])
            elif is_thorough:
                yield from returns.passed()
        starts, span = np.array(going), span * LONGER


def round_foci(field: Field, points: Sequence[Equilibrium]) -> Iterator[Profile]:
    """Ellipses in the plane in which orbits spiral: an unstable cycle that a Hopf point has shed lies near one."""
    for point in [point for point in points if point.eigenvalues.imag.any()][:MOST_FOCI]:
        root = min(point.eigenvalues[point.eigenvalues.imag > 0], key=lambda own: abs(own.real / own.imag))
        mode = point.linear.eigenvector(root)
        if abs(root.real) < root.imag and np.isfinite(mode).all():
            resting, wave = round_equilibrium(field, point.state, mode, root.imag)
            size = (np.abs(wave.values) / scales_of(field, resting)).max()
            yield from (moved(resting, wave, share / size) for share in ELLIPSES)


def at_constants(field: Field) -> Iterator[Profile]:
    """For a forced flow: constant states all over the ranges, which lead to saddles as readily as to attractors."""
    rate = 2 * np.pi / field.forcing_period(NO_SHARES)
    for state in _scattered(field.system, DELAY_STARTS if field.recalled_sources else FORCED_STARTS):
        yield round_equilibrium(field, state, 0 * state, rate)[0]


def midway(first: Profile, second: Profile) -> Profile:
    """For a forced flow: the saddle between two attractors often lies near their mean."""
    other = second.charted(first.logarithmic).on(first.mesh)
    return replace(first, values=(first.values + other.values) / 2)


def _iterates(field: Field, states: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Shape (steps + 1, starts, variables), and the last one's derivatives by the first."""
    path, slopes = [states], np.eye(field.size)
    for step in range(steps):
        images, derivatives = field.linearised(
            Points(path[-1], (False,) * field.size, NO_SHARES, np.float64(step))
        )
        path.append(images)
        slopes = derivatives @ slopes
    return np.array(path), slopes


def periodic_points(field: Field, control: Control) -> Iterator[Profile]:
    """For a map without lags: Newton's method on each short power of it, from many starts at once."""
    lap = 1 if field.forcing is None else round(field.forcing_period(NO_SHARES))
    for steps in range(max(lap, 2), max(LONGEST_UNSTABLE, lap) + 1, lap):
        states = _scattered(field.system, SHOTS)
        with np.errstate(all="ignore"):
            for _ in range(SHOT_ITERATIONS):
                control.check()
                path, slopes = _iterates(field, states, steps)
                misses, slopes = path[-1] - states, slopes - np.eye(field.size)
                misses -= field.turns * np.rint(misses / np.where(field.is_angle, field.turns, np.inf))
                is_sound = np.isfinite(misses).all(axis=1) & (np.abs(np.log(np.abs(np.linalg.det(slopes)))) < 600)
                path, misses = path[:, is_sound], misses[is_sound]
                moves = np.linalg.solve(slopes[is_sound], misses[:, :, None])[:, :, 0]
                lengths = np.abs(moves / field.widths).max(axis=1, keepdims=True)
                states = path[0] - moves / np.maximum(1, 4 * lengths)
        closed = path[:, (np.abs(misses / field.widths) < 1e-9).all(axis=1)]
        _, distinct = np.unique(np.round(closed[:-1].max(axis=0) / field.widths, 6), axis=0, return_index=True)
        yield from (from_points(field, closed[:, index]) for index in distinct)
