"""Many sample paths from each start: some drawn faintly, with their mean, a band, and the share that has died out."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dynamics.language.errors import ModelError
from dynamics.language.expression import TIME
from dynamics.language.latex import name_text
from dynamics.language.numerals import show_number
from dynamics.solvers.control import Control
from dynamics.solvers.orbit import Orbit
from dynamics.solvers.system import System
from ui.document import edits
from ui.document.document import Document, Layer
from ui.jobs.tasks import Lane
from ui.tools.context import Context, Request
from ui.tools.controls import Input, Link, Number, Toggle, Words
from ui.tools.curves import COLOURS, Runs, curves, end_time
from ui.tools.drawing import nth_dash, position_text
from ui.tools.options import Option
from ui.tools.plane.orbits import ORBITS, series_names
from ui.tools.tool import Depth, Drawing, Heading, Listing, MenuEntry, PlaneTool
from widgets import picture
from widgets.entry_list import Entry
from widgets.picture import Band, Lines, Marks, faded, logarithm

if TYPE_CHECKING:
    from dynamics.solvers.noise.moments import Paths
    from dynamics.solvers.noise.paths import SamplePaths

PATH_COUNT = Option("paths", 200.0)
MOST_PATHS = 10_000  # from one start
MOST_STARTS = 4  # the newest: more bands than these hide one another
MOST_DRAWN = 24  # paths from all the starts together
KNOTS = 512
MOST_NUMBERS = 4_000_000  # kept for one start, so that more paths get fewer knots
BAND = (0.05, 0.95)
FAINT, FAINT_WIDTH, MEAN_WIDTH = 0.3, 0.9, 3.0


@dataclass(frozen=True, eq=False)
class Ensembles:
    """`series` and `died_out` have layers, from the bottom up, each with the name of what it shows."""

    plane: tuple[picture.Layer, ...] = ()
    series: tuple[tuple[str, picture.Layer], ...] = ()
    died_out: tuple[tuple[str, Lines], ...] = ()
    entries: tuple[Entry, ...] = ()
    remark: str = ""


def path_count(document: Document) -> int:
    return int(min(max(PATH_COUNT.of(document), 2), MOST_PATHS))


def _with_count(document: Document, count: float) -> Document:
    if not (2 <= count <= MOST_PATHS and count == int(count)):
        raise ModelError(f"The number of paths must be a whole number from 2 to {MOST_PATHS:,}.")
    return PATH_COUNT.set(edits.with_layer(document, Layer.PATHS, True), count)


def _with_seed(document: Document, seed: float) -> Document:
    from dynamics.solvers.integrate import check_settings

    settings = replace(document.screen.solver, seed=int(seed) if seed == int(seed) else -1)
    check_settings(settings)
    return edits.on_screen(document, solver=settings)


def _faint(layer: picture.Layer) -> picture.Layer:
    if isinstance(layer, Lines):
        return replace(layer, colour=faded(layer.colour, FAINT), width=FAINT_WIDTH)
    return replace(layer, colour=faded(layer.colour, FAINT), size=3) if isinstance(layer, Marks) else layer


def _sampled(request: Request, runs: Runs, index: int, drawn: int, control: Control) -> "SamplePaths":
    from dynamics.solvers.noise.paths import knot_times, sample_paths

    count, orbit = path_count(request.document), runs.orbits[index]
    system = System(replace(runs.system.model, start_time=float(orbit.times[0])), runs.system.form)
    knots = min(KNOTS, max(MOST_NUMBERS // (count * len(system.variables)), 2))
    times = knot_times(system, end_time(runs.system.model, system.model.start_time, False, runs.reach), knots)
    numbers = (index + 1) * MOST_PATHS + np.arange(count)
    return sample_paths(
        system, np.tile(orbit.states[0], (count, 1)), numbers, times, runs.settings, control, drawn
    )


def _of_name(system: System, paths: "Paths", name: str) -> "Paths":
    """With the variable or helper of that name as the only column."""
    if name in system.variables:
        return replace(paths, states=paths.states[:, :, [system.variables.index(name)]])
    helper = system.formula([system.model.equations.helpers[name]], (TIME.data, *system.variables))
    return replace(
        paths, states=helper(paths.times, *paths.states.transpose(2, 0, 1))[0][:, :, None], nonnegative=False
    )


def _entry(system: System, paths: "Paths", colour: str) -> Entry:
    words = f"mean {position_text(paths.mean[-1], 3)} at t = {show_number(paths.times[-1])}"
    if paths.died_out is not None:
        shares = zip(system.variables, paths.died_out[-1], strict=True)
        lost = [f"{name_text(name)} in {share:.0%}" for name, share in shares if share > 0]
        words = f"died out: {', '.join(lost)}" if lost else "none died out"
    return Entry("dot", colour, (f"from {position_text(paths.states[0, 0])}", words))


def _ensembles(request: Request, runs: Runs, control: Control) -> Ensembles:
    from dynamics.solvers.noise.moments import Paths

    system, projection, names = runs.system, request.projection, series_names(request.document)
    chosen = [index for index, orbit in enumerate(runs.orbits) if len(orbit.times) > 1][-MOST_STARTS:]
    faint: list[tuple[int, Orbit]] = []
    bands: list[tuple[str, picture.Layer]] = []
    means: list[tuple[str, picture.Layer]] = []
    died_out, entries = [], []
    remarks: dict[str, None] = {}

    def on_axis(name: str, values: np.ndarray) -> np.ndarray:
        return logarithm(values) if name in projection.logarithmic else values

    for index in chosen:
        drawn, colour = MOST_DRAWN // len(chosen), f"orbit {runs.starts[index].colour % COLOURS}"
        found = _sampled(request, runs, index, drawn, control)
        control.check()
        paths = Paths(found.times, found.states, found.endings, system.model.nonnegative, found.route)
        faint += [(index, found.orbit(path)) for path in range(min(drawn, len(found.states)))]
        times = on_axis(system.model.equations.scope.time, paths.times)
        for order, name in enumerate(names):
            own = _of_name(system, paths, name)
            low, high, mean = (on_axis(name, values[:, 0]) for values in (*map(own.quantile, BAND), own.mean))
            bands.append((name, Band(times, low, high, colour)))
            means.append((name, Lines(np.column_stack([times, mean]), colour, MEAN_WIDTH)))
            if own.died_out is not None:
                died_out.append(
                    (name, Lines(np.column_stack([times, 100 * own.died_out]), colour, 2.0, nth_dash(order)))
                )
        entries.append(_entry(system, paths, colour))
        remarks |= dict.fromkeys([found.note, paths.stopped or ""])
    if len(runs.starts) > MOST_STARTS:
        remarks[f"Only the newest {MOST_STARTS} starts get many paths."] = None
    if not faint:
        return Ensembles()
    starts = tuple(runs.starts[index] for index, _ in faint)
    others = replace(runs, starts=starts, orbits=tuple(orbit for _, orbit in faint), owners=np.arange(len(faint)))
    plane = tuple(map(_faint, curves(others, projection, request.size, ()).plane.layers()))
    return Ensembles(plane, (*bands, *means), tuple(died_out), tuple(entries), " ".join(filter(None, remarks)))


class PathTool(PlaneTool[Ensembles]):
    label = "Paths"
    lane = Lane.ANALYSIS
    needs = (ORBITS,)
    layer = Layer.PATHS
    menu = MenuEntry("Many Paths", hint="Many sample paths from each start, with their mean and spread")
    depth = Depth.CONTOURS
    heading = Heading("Noise")

    def applies(self, document: Document) -> bool:
        return document.model.equations.has_noise

    def why_not(self, system: System) -> str | None:
        return (
            None if system.model.equations.has_noise else "This model has no noise, so each start has one orbit."
        )

    def key(self, request: Request) -> object:
        return path_count(request.document)

    def basis(self, request: Request) -> object:
        return request.plane, request.model.equations

    def compute(self, request: Request, control: Control) -> Ensembles:
        drawn = request.result(ORBITS)
        return _ensembles(request, drawn.runs, control) if drawn and drawn.runs.system.has_noise else Ensembles()

    def shown(self, context: Context) -> Ensembles:
        is_shown = context.shows(self.layer) and context.shows(Layer.ORBITS) and self.applies(context.document)
        return (context.results.latest(self) if is_shown else None) or Ensembles()

    def draw(self, context: Context) -> Drawing | None:
        return Drawing(layers=self.shown(context).plane)

    def listing(self, context: Context) -> Listing | None:
        seed, found = context.screen.solver.seed, self.shown(context)
        controls: list[Input] = [
            Toggle(
                "Paths", "Many sample paths from each start", Layer.PATHS in context.screen.layers, self.with_shown
            ),
            Number("Number of paths from each start", path_count(context.document), _with_count),
            Words("Seed"),
            Number("The seed of the noise", seed, _with_seed),
            Link(
                "Next",
                "Other noise: the next seed",
                lambda document: _with_seed(document, document.screen.solver.seed + 1),
            ),
        ]
        return Listing(found.entries, found.remark, controls=controls)


PATHS = PathTool()
