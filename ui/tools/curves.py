"""Orbits from a document's starts, and their curves in the plane and against time. It runs in the background."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from dynamics.language.expression import TIME
from dynamics.language.model import Model, Range
from dynamics.solvers.control import Control
from dynamics.solvers.orbit import Orbit
from dynamics.solvers.problem import Settings
from dynamics.solvers.system import System
from ui.document.document import Start
from ui.tools.jumps import jump_starts, sliding_samples
from ui.tools.projections import Projection
from widgets.frame import Frame
from widgets.picture import NOTHING, Arrows, Layer, Lines, Marks, faded, logarithm

T = TypeVar("T")
COLOURS = 8
LEAST_RUN = 1e-6  # of the time span, for a solution that starts outside the view and leads away from it
CROWD = 40  # orbits, past which lines and marks are drawn finer
HEADS_AT = (70.0, 330.0)  # pixels along the visible part of an orbit
SHORTEST_WITH_HEAD = 25.0
USUAL_WIDTH, KEPT_WIDTH, CROWDED_WIDTH = 1.9, 1.5, 1.2
DEPTH_BANDS = ((0.45, 0.4), (0.52, 0.5), (0.6, 0.62), (0.7, 0.76), (0.82, 0.9), (0.95, 1.0))  # weight and strength
JUMP_DOTS, JUMP_WEIGHT, SLIDING_WEIGHT, NOISY_WEIGHT = (1.0, 2.2), 0.85, 2.0, 0.7
SEED_STRIDE = 2**32
SHADOW = faded("muted", 0.22)
MANY_DOTS = 3000  # iterates of a map, past which they are drawn smaller
MOST_SERIES_DOTS = 1500  # past this, a map's time series is only a line


@dataclass(frozen=True, eq=False)
class Runs:
    """The first orbits belong to the starts, in order. Backward ones follow. `owners` has each orbit's start."""

    system: System
    starts: tuple[Start, ...]
    orbits: tuple[Orbit, ...]
    owners: np.ndarray
    settings: Settings
    reach: Range | None

    @cached_property
    def colours(self) -> np.ndarray:
        """Of the starts."""
        return np.array([start.colour % COLOURS for start in self.starts], dtype=np.int8)


def end_time(model: Model, first: float, backward: bool, reach: Range | None) -> float:
    if reach is not None:
        return (
            min(reach[0], first - model.duration * LEAST_RUN)
            if backward
            else max(reach[1], first + model.duration * LEAST_RUN)
        )
    if backward:
        return first - model.duration
    end = model.start_time + model.duration
    return end if first < end else first + model.duration


def reach_of(model: Model, projection: Projection) -> Range | None:
    """For dy/dx, the span of x over which each solution is drawn, both ways from its start."""
    return projection.x.limits if projection.is_against_time and not model.equations.runs_in_time else None


def _grouped(keys: list[T]) -> dict[T, list[int]]:
    """Where each key is."""
    groups: dict[T, list[int]] = {key: [] for key in keys}
    for index, key in enumerate(keys):
        groups[key].append(index)
    return groups


def run_starts(
    model: Model, starts: tuple[Start, ...], settings: Settings, control: Control, reach: Range | None = None
) -> Runs:
    from dynamics.solvers.integrate import LARGEST_SEED, orbits

    system = System(model)
    states = np.empty((len(starts), len(model.variables)))
    for given, rows in _grouped([tuple(start.state) for start in starts]).items():
        states[rows] = system.starts({name: np.array([starts[row].state[name] for row in rows]) for name in given})
    groups = {(False, time): rows for time, rows in _grouped([start.time for start in starts]).items()}
    for (_, time), rows in list(groups.items()) if system.is_reversible else ():
        if back := [row for row in rows if reach or starts[row].backward]:
            groups[True, time] = back
    found: list[Orbit] = []
    places: list[int] = []  # a start's number, or for a backward orbit so much past the last start's
    for (backward, time), rows in groups.items():
        own = system if time is None else System(replace(model, start_time=time), system.form)
        until = end_time(model, own.model.start_time, backward, reach)
        # Each group needs noise of its own, and keeps it as further starts are added.
        seeded = (
            replace(settings, seed=(settings.seed + rows[0] * SEED_STRIDE) % LARGEST_SEED) if rows[0] else settings
        )
        found += orbits(own, states[rows], until, seeded, control)
        places += [row + len(starts) for row in rows] if backward else rows
    order = np.argsort(places).tolist()
    owners = np.array(places, dtype=int)[order] % max(len(starts), 1)
    return Runs(system, starts, tuple(map(found.__getitem__, order)), owners, settings, reach)


def _colour_ranges(colours: np.ndarray) -> list[tuple[int, slice]]:
    """Where each colour is, among sorted ones."""
    bounds = colours.searchsorted(np.arange(COLOURS + 1, dtype=colours.dtype)).tolist()
    return [(colour, slice(*ends)) for colour, ends in enumerate(pairwise(bounds)) if ends[0] < ends[1]]


@dataclass(frozen=True, eq=False)
class Strands:
    """Points of many orbits in a row, in the order of their colours, with NaN after each orbit.

    `elapsed` counts from the model's starting time. With `nearness`, from 0 to 1, far parts are drawn first,
    finer and paler. `jumps` are drawn dotted, in gaps of these, and stretches of `sliding` thickly, over them.
    """

    points: np.ndarray
    elapsed: np.ndarray
    owners: np.ndarray
    colours: np.ndarray
    is_dotted: bool
    is_crowded: bool
    nearness: np.ndarray | None = None
    weight: float = 1.0
    jumps: "Strands | None" = None
    sliding: "Strands | None" = None

    def layers(
        self, only: Collection[int] | None = None, clock: float = np.inf, dash: tuple[float, ...] = ()
    ) -> list[Layer]:
        """Of `only` some starts, as far as the clock."""
        keep = None if clock == np.inf else ~(self.elapsed > clock)
        if only is not None:
            keep = np.isin(self.owners, list(only)) & (True if keep is None else keep)
        special = self.jumps.layers(only, clock, JUMP_DOTS) if self.jumps else []
        special += self.sliding.layers(only, clock) if self.sliding and not dash else []
        if self.nearness is None:
            return [*self._by_colour(self.points, keep, dash), *special]
        bands, layers = np.minimum(np.floor(self.nearness * len(DEPTH_BANDS)), len(DEPTH_BANDS) - 1), []
        for band, (weight, strength) in enumerate(DEPTH_BANDS):
            is_own = bands == band
            if not self.is_dotted:
                is_own[1:] |= is_own[:-1] & ~np.isnan(bands[1:])  # up to the next band's first point
            is_gap = ~is_own & np.append(False, is_own[:-1])
            points = np.where(is_gap[:, None], np.nan, self.points)
            layers += self._by_colour(
                points, (is_own | is_gap) & (True if keep is None else keep), dash, weight, strength
            )
        return [*layers, *special]

    def _by_colour(
        self,
        points: np.ndarray,
        keep: np.ndarray | None,
        dash: tuple[float, ...],
        weight: float = 1,
        strength: float = 1,
    ) -> list[Layer]:
        width = KEPT_WIDTH if dash else USUAL_WIDTH
        if self.is_crowded:
            width = CROWDED_WIDTH
        layers: list[Layer] = []
        kept, colours = (
            (points, self.colours) if keep is None else (points.compress(keep, axis=0), self.colours[keep])
        )
        for colour, rows in _colour_ranges(colours):
            own = kept[rows]
            role = faded(f"orbit {colour}", strength) if strength < 1 else f"orbit {colour}"
            if self.is_dotted and not dash:
                layers.append(Marks(own, "dot", role, weight * (3 if len(points) > MANY_DOTS else 5)))
            else:
                layers.append(Lines(own, role, self.weight * weight * width, dash))
        return layers

    def tips(self, only: Collection[int], clock: float) -> list[Layer]:
        """A dot where each orbit has got to."""
        reached = (self.elapsed <= clock) & np.isin(self.owners, list(only))
        last = np.flatnonzero(reached & ~np.append(reached[1:], False))
        return [
            Marks(self.points[last[self.colours[last] == c]], "dot", f"orbit {c}", 9)
            for c in np.unique(self.colours[last])
        ]


@dataclass(frozen=True, eq=False)
class Curves:
    """`plane` and `series` are the orbits; `drawn` and `series_drawn` their layers when nothing moves."""

    runs: Runs
    plane: Strands
    series: dict[str, Strands]
    handles: np.ndarray
    heads: tuple[np.ndarray, np.ndarray, np.ndarray]
    marks: tuple[Layer, ...]
    drawn: tuple[Layer, ...]
    series_drawn: dict[str, tuple[Layer, ...]]
    projection: Projection
    shadows: tuple[Layer, ...]
    remark: str
    still: dict[frozenset[int], tuple[Layer, ...]] = field(default_factory=dict)  # by the starts that move


@dataclass(frozen=True, eq=False)
class _Selection:
    """Some of the samples, in pieces. `blank` is their Strands but for the points."""

    source: np.ndarray
    gaps: np.ndarray
    blank: Strands

    def of(self, values: np.ndarray) -> np.ndarray:
        """From a value for each sample."""
        spaced = values.take(self.source, axis=0)
        spaced[self.gaps] = np.nan
        return spaced


def _heads(points: np.ndarray, bounds: np.ndarray, frame: Frame) -> np.ndarray:
    """The segments that get an arrowhead."""
    (left, right), (bottom, top) = frame.view
    (x, y), (across, up) = points.T.copy(), frame.scale
    seen = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    along = np.zeros(len(points))
    with np.errstate(all="ignore"):
        squares = ((x[1:] - x[:-1]) * across) ** 2 + ((y[1:] - y[:-1]) * up) ** 2
    np.sqrt(squares, out=along[1:], where=seen[1:] & seen[:-1])
    along[bounds[:-1]] = 0
    along = along.cumsum()
    first, total = along[bounds[:-1]], along[bounds[1:] - 1] - along[bounds[:-1]]
    near = (first + np.minimum(HEADS_AT[0], total / 2))[total > SHORTEST_WITH_HEAD]
    far = (first + HEADS_AT[1])[(total > HEADS_AT[1] + HEADS_AT[0]) & (len(first) <= CROWD)]
    return np.searchsorted(along, np.append(near, far)) - 1


def head_layers(
    heads: tuple[np.ndarray, np.ndarray, np.ndarray], runs: Runs, without: Collection[int] = ()
) -> list[Layer]:
    points, directions, owners = heads
    rows = np.argsort(runs.colours[owners], kind="stable")
    rows = rows[~np.isin(owners[rows], list(without))] if without else rows
    points, directions, size = points[rows], directions[rows], 8 if len(runs.starts) > CROWD else 11
    return [
        Arrows(points[own], directions[own], "head", f"orbit {colour}", size)
        for colour, own in _colour_ranges(runs.colours[owners[rows]])
    ]


def curves(
    runs: Runs, projection: Projection, size: tuple[int, int], series: Sequence[str], dash: tuple[float, ...] = ()
) -> Curves:
    system, model, frame = runs.system, runs.system.model, Frame(projection.view, *size)
    drawn = [
        name in projection.shown or name in series or bool(set(series) - set(system.variables))
        for name in system.variables
    ]
    order = np.argsort(runs.colours[runs.owners], kind="stable")
    traced, start_of = [runs.orbits[index] for index in order.tolist()], runs.owners[order]
    samples, points = projection.trace(system, traced, np.where(drawn, projection.pixel(model, size), np.inf))
    orbit_of, ends, count = samples.owners, samples.bounds[1:], len(runs.starts)
    first = samples.times[samples.bounds[:-1]].take(orbit_of)
    elapsed = first - model.start_time + np.abs(samples.times - first)
    leaps = jump_starts(samples, traced) if system.has_events else np.empty(0, int)

    def selection(rows: np.ndarray, gaps: np.ndarray, weight: float) -> _Selection:
        copies = np.ones(len(rows), int)
        copies[gaps - 1] = 2  # each piece's last point again, to be the gap
        source = rows.repeat(copies)
        owners = start_of.take(orbit_of.take(source))
        colours = runs.colours.take(owners)
        blank = Strands(NOTHING, elapsed.take(source), owners, colours, False, count > CROWD, weight=weight)
        return _Selection(source, gaps + np.arange(len(gaps)), blank)

    cuts = np.union1d(ends, leaps + 1) if len(leaps) else ends
    solid = selection(np.arange(len(orbit_of)), cuts, NOISY_WEIGHT if system.has_noise else 1.0)
    solid.blank.elapsed[solid.gaps[cuts.searchsorted(ends)]] = np.nan
    dotted = (
        selection(np.add.outer(leaps, [0, 1]).ravel(), 2 * np.arange(1, len(leaps) + 1), JUMP_WEIGHT)
        if len(leaps)
        else None
    )
    thick = selection(*sliding_samples(samples, traced), SLIDING_WEIGHT) if system.form.surfaces.heights else None
    with_gaps = solid.of

    def strands(own: np.ndarray, is_dotted: bool) -> Strands:
        jumps, sliding = (replace(part.blank, points=part.of(own)) if part else None for part in (dotted, thick))
        return replace(solid.blank, points=solid.of(own), is_dotted=is_dotted, jumps=jumps, sliding=sliding)

    def on_axis(name: str, values: np.ndarray) -> np.ndarray:
        return logarithm(values) if name in projection.logarithmic else values

    plane, over_time = strands(points, projection.is_dotted), {}
    if (nearness := projection.nearness(samples.states)) is not None:
        plane = replace(plane, nearness=with_gaps(nearness))
    shadows: tuple[Layer, ...] = ()
    if (under := projection.shadow(samples.states)) is not None:
        shadows = (
            Marks(under, "speck", SHADOW, 2) if projection.is_dotted else Lines(with_gaps(under), SHADOW, 0.8),
        )
    times = on_axis(model.equations.scope.time, samples.times)
    for name in series:
        if name in system.variables:
            values = samples.states[:, system.variables.index(name)]
        elif name in model.equations.helpers:
            values = system.formula([model.equations.helpers[name]], (TIME.data, *system.variables))(
                samples.times, *samples.states.T
            )[0]
        else:
            continue
        over_time[name] = strands(np.column_stack([times, on_axis(name, values)]), False)
    at = (
        _heads(points, samples.bounds, frame) if len(points) > 1 and not projection.is_dotted else np.empty(0, int)
    )
    at = at[~np.isin(at, leaps)] if len(leaps) else at
    at = at[:0] if system.has_noise else at  # a rough path has no direction to show
    forward = np.where(order[orbit_of[at]] < count, 1, -1)[:, None]
    before, after = points.take(at, axis=0), points.take(at + 1, axis=0)
    heads = ((before + after) / 2, forward * (after - before), start_of[orbit_of[at]])
    beginnings, is_forward = points.take(samples.bounds[:-1], axis=0), order < count
    handles = beginnings[np.argsort(order)[:count]]
    stopped = [index for index, orbit in enumerate(traced) if orbit.ending]
    marks = [
        Marks(beginnings[is_forward][own], "dot", f"orbit {colour}", 5 if count > CROWD else 8)
        for colour, own in _colour_ranges(runs.colours[start_of[is_forward]])
    ]
    if stopped:
        marks.append(Marks(points[ends[stopped] - 1], "cross", "bad", 9))
    dots = system.form.is_map and len(points) < MOST_SERIES_DOTS and not dash
    series_drawn = {
        name: (*own.layers(dash=dash), *(replace(own, is_dotted=True).layers() if dots else ()))
        for name, own in over_time.items()
    }
    whole = (*plane.layers(dash=dash), *(() if dash else (*head_layers(heads, runs), *marks)))
    return Curves(
        runs,
        plane,
        over_time,
        handles,
        heads,
        tuple(marks),
        whole,
        series_drawn,
        projection,
        shadows,
        projection.omission(system, runs.orbits),
    )
