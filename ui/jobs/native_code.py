"""Getting the compiled steppers ready without keeping the window waiting.

The first compilation runs in a child process, which fills the cache. That keeps the interpreter's lock free, can
be killed at any moment, and shows whether this machine lets generated code run at all. Until then scipy serves.
The loops for events and for noise are compiled in the same way, when a model first needs them.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dynamics.language.model_file import model_from_table
from dynamics.solvers import jit
from dynamics.solvers.control import Control
from dynamics.solvers.sampling import sample
from dynamics.solvers.system import System
from widgets import raster_loops

TOLERANCE = 1e-6
GLANCE = 0.05  # seconds between looks at the child, and so the longest that it delays quitting
# The loops that few models need, each with a problem that goes from 0 to 1/2 in the time 3/2.
EXTRAS = {
    "events": "x' = 1\nwhen x > 1: x = 0",
    "noise": "x' = 1/3 + 1e-9*noise(1)",
    "stiffness": "x' = 1e9*(1/2 - x)",
}


def _system(equations: str) -> System:
    return System(model_from_table({"equations": equations}))


def _cycle_errors() -> list[float]:
    """Of the period and the Floquet exponent of the unit circle, found from a larger one."""
    from dynamics.analysis.cycles.periodic import floquet, guesses, solving
    from dynamics.analysis.cycles.periodic.field import Field

    field = Field(_system("x' = x*(1 - x^2 - y^2) - y\ny' = y*(1 - x^2 - y^2) + x"))
    guess = guesses.moved(*guesses.round_equilibrium(field, np.zeros(2), np.array([1, -1j]), 1.1), 1.1)
    if (cycle := solving.solved(field, guess, Control())) is None:
        return [np.inf]
    return [abs(cycle.period - 2 * np.pi), abs(floquet.flow_exponents(field, cycle)[0] + 4 * np.pi)]


def exercise() -> tuple[str, float]:
    """Runs each compiled loop on a problem with a known answer. Returns the route taken and the largest error."""
    from dynamics.analysis.equilibria.equilibria import equilibria
    from dynamics.solvers.integrate import orbits

    starts = np.linspace(1, 2, 8)[:, None]
    flows = orbits(_system("x' = -exp(ln(x))"), starts, 1)
    delayed = orbits(_system("x' = -x(t - 1)"), [[1]], 2)[0]
    stiff = orbits(_system("x' = 1e9*(y - x)\ny' = -y"), [[0, 1]], 1)[0]
    roots = equilibria(_system("x' = 2 - exp(x)")).points
    errors = [
        *(abs(orbit.states[-1, 0] - start / np.e) for orbit, start in zip(flows, starts[:, 0], strict=True)),
        abs(stiff.states[-1, 0] - 1 / np.e),
        abs(delayed.states[-1, 0] + 0.5),
        abs(roots[0].state[0] - np.log(2)) if roots else np.inf,
        *_cycle_errors(),
    ]
    sample(flows, np.ones(1))
    raster_loops.exercise()
    is_compiled = jit.failure() is None and flows[0].route == delayed.route == "compiled"
    if is_compiled and max(errors) < TOLERANCE:
        with contextlib.suppress(OSError):
            _marker().touch()
    return "compiled" if is_compiled else "scipy", float(max(errors))


def exercise_extra(extra: str) -> float:
    """Returns the error."""
    from dynamics.solvers.compiled_route import STIFF_CROWD
    from dynamics.solvers.integrate import orbits

    orbit, *_ = orbits(_system(EXTRAS[extra]), [[0]] * STIFF_CROWD, 1.5)
    error = abs(float(orbit.states[-1, 0]) - 0.5)
    if orbit.route.startswith("compiled") and error < TOLERANCE:
        with contextlib.suppress(OSError):
            _marker(extra).touch()
    return error


def _marker(extra: str = "") -> Path:
    return jit.cache_folder() / (f"ready-for-{extra}" if extra else "ready")


def is_cached(extra: str = "") -> bool:
    return _marker(extra).exists() and jit.is_cache_sound()


def withhold_extras() -> None:
    """So that a window's threads never compile them."""
    jit.withheld.update(dict.fromkeys((extra for extra in EXTRAS if not _marker(extra).exists()), False))


def cached_files() -> dict[Path, int]:
    """When each file of machine code was written. A run that changes none of them has compiled nothing."""
    return {path: path.stat().st_mtime_ns for path in jit.cache_folder().rglob("*.nbc")}


def _program() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable]
    return [sys.executable, str(Path(__file__).parents[2] / "main.py")]


def _compile_in_child(control: Control, extra: str) -> str | None:
    """Returns why the cache was not filled, if it was not."""
    jit.open_cache()  # if nothing can be kept there, the child's work would be lost
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        report, quiet = Path(folder, "report.json"), subprocess.DEVNULL
        command, flags = (
            [*_program(), "self-test", "--report", str(report), *(["--also", extra] if extra else [])],
            getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=flags) as child:
            while child.poll() is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(GLANCE)
                if control.cancelled:
                    child.kill()
                    return "compiling was cancelled, and will start again the next time Isocline opens"
        if child.returncode == 0 and is_cached(extra):
            return None
        said = json.loads(report.read_bytes()) if report.exists() else {}
    return said.get("reason") or said.get("problem") or f"compiling ended with status {child.returncode}"


def prepare_extra(extra: str, control: Control) -> str | None:
    """On a worker thread. Returns why that loop stays withheld, if it does. All the others serve meanwhile."""
    try:
        reason = _compile_in_child(control, extra)
    except OSError as error:
        reason = f"{error.filename} cannot be used ({error.strerror})"
    if reason is None:
        del jit.withheld[extra]
    return reason


def prepare(control: Control) -> str | None:
    """On a worker thread, after `jit.hold()`. Returns why there is no compiled code, if there is none."""
    with jit.preparing():
        try:
            reason = _compile_in_child(control, "")
        except OSError as error:
            reason = f"{error.filename} cannot be used ({error.strerror})"
        if reason is None:
            exercise()
        else:
            jit.fail(reason)
    return jit.failure()
