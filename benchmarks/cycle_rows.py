"""The bifurcation diagram of the Morris-Lecar neuron beside AUTO-07p, with both folds of cycles as accurate."""

import itertools
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import Row, best_times
from dynamics import System, cycle_branches, diagram, parse_model
from dynamics.analysis.bifurcations.cycle_branches.diagram import cycle_diagram
from dynamics.solvers.control import Control, final

LIBRARY = Path("/usr/lib/auto-07p/lib")
SPAN = (0.0, 300.0)
INTERVALS = (10, 15, 20, 30, 40, 50, 70, 100)  # AUTO gets the fewest that are as accurate
REFERENCE_INTERVALS = 300
PRINTED = 2e-10  # relative: AUTO writes eleven digits
LONGEST_STEP = 1.5  # AUTO's, in mV and µA: about as many points as Isocline draws

MODEL = '''
equations = """
V' = (I - 2*(V + {leak}) - 4.4*(1 + tanh((V + 1.2)/18))/2*(V - 120) - 8*w*(V + 84))/20
w' = 0.04*((1 + tanh((V - 2)/30))/2 - w)*cosh((V - 2)/60)
"""
[parameters]
I = 0
[variables]
V = {{ min = -80, max = 60 }}
w = {{ min = 0, max = 0.7 }}
'''
FORTRAN = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer :: ndim, icp(*), ijac
  double precision :: u(ndim), par(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)
  f(1) = (par(1) - 2*(u(1) + 60) - 2.2d0*(1 + tanh((u(1) + 1.2d0)/18))*(u(1) - 120) - 8*u(2)*(u(1) + 84))/20
  f(2) = 0.04d0*((1 + tanh((u(1) - 2)/30))/2 - u(2))*cosh((u(1) - 2)/60)
end
subroutine stpnt(ndim, u, par, t)
  integer :: ndim
  double precision :: u(ndim), par(*), t
  par(1) = 0
  u = (/ -60.8554d0, 0.014915d0 /)
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
COMMON = f"NDIM=2, ILP=1, ISP=2, NCOL=4, NMX=2000, NPR=2000, IID=0, DS=0.1, DSMIN=1e-6, DSMAX={LONGEST_STEP}\n"
TOLERANCES = "EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, RL0=-1, RL1=300\n"
EQUILIBRIA = "IPS=1, IRS=0, ICP=[1], NTST=10\n"
CYCLES = (
    "IPS=2, IRS=2, ICP=[1,11], NTST={intervals}, UZSTOP={{11: 42.5}}\n"  # it would pass through the Hopf point
)
FOLD = 5  # AUTO's type for a fold of cycles


class Auto:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        (folder / "neuron.f90").write_text(FORTRAN)

    def _call(self, *command: str | Path) -> None:
        subprocess.run(
            command,
            cwd=self._folder,
            check=True,
            capture_output=True,
            env={"OMP_NUM_THREADS": "1", "PATH": "/usr/bin"},
        )

    def compile(self) -> None:
        self._call("gfortran", "-O2", "-fopenmp", "neuron.f90", *LIBRARY.glob("*.o"), "-o", "neuron")

    def _run(self, constants: str) -> None:
        (self._folder / "fort.2").write_text(COMMON + TOLERANCES + constants)
        self._call("./neuron")

    def equilibria(self) -> None:
        self._run(EQUILIBRIA)
        (self._folder / "fort.8").replace(self._folder / "fort.3")

    def cycles(self, intervals: int) -> np.ndarray:
        """The parameter at each fold."""
        self._run(CYCLES.format(intervals=intervals))
        rows = (line.split() for line in (self._folder / "fort.7").read_text().splitlines())
        return np.array([float(row[4]) for row in rows if row[0] != "0" and int(row[2]) == FOLD])

    def everything(self, intervals: int) -> None:
        self.compile()
        self.equilibria()
        self.cycles(intervals)


def _error(folds: np.ndarray, reference: np.ndarray) -> float:
    return float(np.abs(folds / reference - 1).max()) if len(folds) == len(reference) else np.inf


def cycles() -> Iterator[Row]:
    system, edits = System(parse_model(MODEL.format(leak=60))), itertools.count(1)
    equilibria = diagram(system, "I", SPAN)

    def branch_alone() -> np.ndarray:
        found = final(cycle_diagram(system, "I", SPAN, False, equilibria, Control(), probes=()))
        return np.array([point.parameter for point in found.bifurcations])

    def from_new_equation() -> None:
        cycle_branches(System(parse_model(MODEL.format(leak=60 + 1e-9 * next(edits)))), "I", SPAN)

    with tempfile.TemporaryDirectory() as folder:
        auto = Auto(Path(folder))
        auto.compile()
        auto.equilibria()
        reference = auto.cycles(REFERENCE_INTERVALS)
        error = max(_error(branch_alone(), reference), PRINTED)
        intervals = next(count for count in INTERVALS if _error(auto.cycles(count), reference) <= error)
        note = f"folds to {error:.0e}; AUTO with {intervals} intervals"
        ours, theirs = best_times(branch_alone, partial(auto.cycles, intervals))
        yield Row("a branch of cycles, Morris-Lecar", ours, "AUTO-07p", theirs, 2, at_most=True, note=note)
        ours, theirs = best_times(from_new_equation, partial(auto.everything, intervals))
        yield Row("a new equation to its whole diagram", ours, "AUTO-07p, compiled", theirs, 1)
