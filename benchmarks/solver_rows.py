"""The rows that need no window. Isocline runs at the window's tolerance, and each peer at the same error."""

import itertools
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from operator import truediv
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.measuring import Row, at_equal_error, best_time, best_times
from benchmarks.problems import ALLEE, EXP_AND_SIN, FLOWS, STAGES, Case
from dynamics.analysis.attractors.basins import Basins, basins
from dynamics.analysis.attractors.capture import FIRST_RTOL
from dynamics.analysis.equilibria.equilibria import equilibria
from dynamics.language.equations import parse_equations
from dynamics.language.model_file import model_from_table
from dynamics.solvers.control import Control
from dynamics.solvers.integrate import end_points, orbits
from dynamics.solvers.sampling import Samples, sample
from dynamics.solvers.system import System
from ui.document.document import Screen

SETTINGS = Screen().solver
SAMPLE = 48  # orbits that solve_ivp really runs; its time is scaled up from them
BATCH_WIDTHS = (4, 8, 16)  # heyoka gets the best of these
PIXELS = 1000  # across a range
SIDE = 1024
ARRIVED = 0.05  # of the ranges: so near an attractor, solve_ivp stops
_equilibria = cache(equilibria)  # basins begin from these, which the window already has


def _curves(system: System, starts: np.ndarray, until: float) -> Samples:
    return sample(orbits(system, starts, until, SETTINGS), system.widths / PIXELS)


def _last(samples: Samples) -> np.ndarray:
    return samples.states[samples.bounds[1:] - 1]


def _ends(case: Case) -> Iterator[Row]:
    starts = case.starts(2048)
    reference, ours = case.reference(starts), partial(end_points, case.system, starts, case.until, SETTINGS)
    finals, work = ours()[0], f"2,048 end points, {case.name}"
    error, plain = case.error(finals, reference), partial(peers.scipy_ends, case, starts[:SAMPLE])
    theirs = at_equal_error(
        case.error(finals[:SAMPLE], reference),
        lambda rtol: case.error(plain(rtol), reference),
        lambda rtol: best_time(partial(plain, rtol), 2) * len(starts) / SAMPLE,
    )
    yield Row(work, best_time(ours), "`solve_ivp`", theirs, 500, note=f"error {error:.0e}")

    def taylor(width: int) -> float:
        """Its time over ours."""
        run = partial(peers.heyoka_ends, case, starts, width)
        return at_equal_error(
            error,
            lambda tol: case.error(run(tol), reference),
            lambda tol: truediv(*best_times(partial(run, tol), ours)),
        )

    (ratio, width), own = min((taylor(width), width) for width in BATCH_WIDTHS), best_time(ours)
    yield Row(work, own, "heyoka", ratio * own, 1.5, note=f"batches of {width}")


def ends() -> Iterator[Row]:
    for case in FLOWS:
        yield from _ends(case)


def _curves_row(case: Case, folder: Path) -> Row:
    low, high = np.array(case.model.ranges).T
    starts = low + (high - low) * np.column_stack([np.linspace(0.02, 1, 200), np.full(200, 0.8)])
    reference, ours = case.reference(starts), partial(_curves, case.system, starts, case.until)
    error, points = case.error(_last(ours()), reference), len(ours().times) // len(starts)
    run = partial(peers.xppaut_run, case, starts, points, folder=folder)

    def their_error(rtol: float) -> float:
        table = np.loadtxt(run(rtol))
        return case.error(table[np.isclose(table[:, 0], case.until), 1:], reference)

    launch = best_time(partial(peers.xppaut_run, case, starts[:2], 1, 0.01, folder))
    theirs = at_equal_error(error, their_error, lambda rtol: best_time(partial(run, rtol)) - launch)
    note = f"error {error:.0e}, {points} points each"
    return Row(f"200 curves, {case.name}", best_time(ours), "XPPAUT", theirs, 10, note=note)


def curves() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for case in FLOWS:
            yield _curves_row(case, Path(folder))


def delays() -> Iterator[Row]:
    case, starts = STAGES, STAGES.starts(200)
    reference, ours = case.reference(starts), partial(orbits, case.system, starts, case.until, SETTINGS)
    error = case.error(np.array([orbit.states[-1] for orbit in ours()]), reference)
    run = partial(peers.jitcdde_ends, peers.jitcdde_compiled(case), case, starts)
    theirs = at_equal_error(
        error, lambda rtol: case.error(run(rtol), reference), lambda rtol: best_time(partial(run, rtol), 2)
    )
    yield Row("200 delay orbits", best_time(ours), "jitcdde", theirs, 3, note=f"error {error:.0e}")


def edit() -> Iterator[Row]:
    case, start, powers = STAGES, STAGES.starts(1), itertools.count(3)

    def ours() -> None:  # a new formula each time, so that no cache has it
        equations = parse_equations(
            f"{case.model.equations.text.strip()} - y^{next(powers)}/99", case.model.values
        )
        _curves(System(replace(case.model, equations=equations)), start, case.until)

    theirs = best_time(lambda: peers.jitcdde_ends(peers.jitcdde_compiled(case), case, start, SETTINGS.rtol), 2)
    yield Row("an edited delay equation to its first curve", best_time(ours), "jitcdde", theirs, 10)


def _basins(case: Case, side: int, threads: int) -> Basins:
    system, view = case.system, case.model.ranges
    return deque(basins(system, _equilibria(system), (), (0, 1), view, {}, (side, side), Control(), threads), 1)[0]


def _basin_rows(case: Case) -> Iterator[Row]:
    found, widths = _basins(case, SIDE, 1), case.system.widths
    cells = np.random.default_rng(0).integers(SIDE, size=(200, 2))
    starts = np.array(case.model.ranges)[:, 0] + (cells + 0.5) / SIDE * widths
    points = np.array([attractor.state for attractor in found.attractors])  # type: ignore[union-attr]
    labels: list[int] = []

    def arrival(_: float, state: np.ndarray) -> float:
        return float(np.abs((points - state) / widths).max(axis=1).min() - ARRIVED)

    def plain() -> None:
        labels.clear()
        for start in starts:
            if arrival(0, start) > 0:
                start = peers.scipy_orbit(case, start, 1e4, FIRST_RTOL, events=arrival).y[:, -1]
            labels.append(int(np.abs((points - start) / widths).max(axis=1).argmin()))

    arrival.terminal = True  # type: ignore[attr-defined]
    theirs = best_time(plain, 2) / len(starts) * SIDE**2
    note = f"{(found.labels[cells[:, 1], cells[:, 0]] == labels).sum()} of {len(cells)} labels agree"
    one, two = best_times(*(partial(_basins, case, SIDE, threads) for threads in (1, 2)))
    yield Row(f"1024² basins, {case.name}", one, "`solve_ivp`", theirs, 1000, note=note)
    yield Row(f"1024² basins on two threads, {case.name}", two, "one thread", one, 1.8)


def basin_grid() -> Iterator[Row]:
    for case in (ALLEE, EXP_AND_SIN):
        yield from _basin_rows(case)


def scaling() -> Iterator[Row]:
    """The spans are those of systems that keep oscillating, since at rest the steps would grow."""

    def oscillator(past: str) -> System:
        return System(model_from_table({"equations": f"x' = 3*x*(1 - {past})"}))

    def drawn(system: System, starts: np.ndarray, until: float, times: int) -> Samples:
        return _curves(system, starts, until * times)

    flow, few = FLOWS[1], np.linspace(0.2, 0.8, 20)[:, None]
    works: dict[str, Callable[[int], object]] = {
        "end points": lambda n: end_points(ALLEE.system, ALLEE.starts(2048 * n), ALLEE.until, SETTINGS),
        "curves": lambda n: _curves(ALLEE.system, ALLEE.starts(200 * n), ALLEE.until),
        "delay orbits": lambda n: _curves(STAGES.system, STAGES.starts(200 * n), STAGES.until),
        "span of a flow": partial(drawn, flow.system, flow.starts(200), flow.until),
        "span with a delay": partial(drawn, oscillator("x(t - 0.7)"), few, 50),
        "span with a gamma kernel": partial(drawn, oscillator("memory(x, gamma_kernel(s, 4, 1))"), few, 50),
        "span with a uniform kernel": partial(drawn, oscillator("memory(x, uniform_kernel(s, 0.5, 1))"), few, 20),
        "basin cells": lambda n: _basins(ALLEE, round(SIDE * (n / 10) ** 0.5), 1),
    }
    for name, work in works.items():
        once, tenfold = best_times(partial(work, 1), partial(work, 10))
        yield Row(f"ten times the {name}", tenfold, "once", once, 12, at_most=True)
