"""Where an orbit that slides along a jump of the rates comes to rest: Filippov's pseudo-equilibria.

At one, the rates of the two sides point in opposite directions. They are sought for one or two variables.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dynamics.language.calculus import derivatives, jacobian, magnitudes
from dynamics.language.expression import ONE, TIME, Expr, add, call, substitute
from dynamics.language.model import Range
from dynamics.language.printing import state_text
from dynamics.solvers.system import Form, System

NEWTON_STEPS = 8  # from within a cell of the grid
BISECTIONS = 40  # for the end of a stretch, between two points of the surface
ROUNDING = 1e-12  # of a formula's magnitude
SAME_POINT = 1e-7  # of the ranges
_UNUSED = "#unused"


@dataclass(frozen=True)
class Sides:
    """Of one surface: the rates `below` and `above` it, and how fast each of these changes its `height`."""

    height: Expr
    below: tuple[Expr, ...]
    above: tuple[Expr, ...]
    rises: tuple[Expr, Expr]


@dataclass(frozen=True, eq=False)
class Rest:
    """`states` has one row for a point, and many for a stretch all of whose points are at rest.

    It `is_stable` if the surface attracts and the sliding on it does not lead away.
    """

    states: np.ndarray
    is_stable: bool

    def __repr__(self) -> str:
        first, last = state_text(self.states[0]), state_text(self.states[-1])
        where = f"at {first}" if len(self.states) == 1 else f"anywhere from {first} to {last}"
        return f"Sliding along a switch comes to rest {where}: {'stable' if self.is_stable else 'unstable'}."


@lru_cache(maxsize=32)
def sides_of(form: Form) -> tuple[Sides, ...]:
    """Under a constant past, and with every other surface's side as it is at the state."""
    surfaces, found = form.surfaces, []
    for height in surfaces.heights:
        gradient = [derivatives([height], name)[0] for name in (*form.variables, TIME.data)]
        below, above = (
            substitute(
                surfaces.rates_on([side if own is height else call("sign", own) for own in surfaces.heights]),
                form.constant_past,
            )
            for side in (-ONE, ONE)
        )
        up, down = (
            add([slope * rate for slope, rate in zip(gradient, (*rates, ONE), strict=True)])
            for rates in (below, above)
        )
        found.append(Sides(height, below, above, (up, down)))
    return tuple(found)


def why_not(system: System) -> str:
    """For a system with surfaces."""
    if system.form.between_events.depends_on_time or system.has_past or len(system.variables) > 2:
        return "Rest points on a switch are sought only for one or two variables, with no delay and no time."
    return ""


def _on_a_line(system: System, sides: Sides, span: Range) -> list[Rest]:
    from dynamics.analysis.portrait.nullclines import zero_curves

    points = zero_curves(system, sides.height, (system.variables[0], _UNUSED), (span, (0, 1)), {})[:, 0]
    points = points[~np.isnan(points)]
    newton = system.formula([sides.height / derivatives([sides.height], system.variables[0])[0]])
    for _ in range(NEWTON_STEPS):
        points = points - newton(points)[0]
    up, down = system.formula(sides.rises)(points)
    return [
        Rest(np.array([[x]]), bool(rise > 0))
        for x, rise, fall in zip(points, up, down, strict=True)
        if rise * fall < 0
    ]


def _end_of_stretch(system: System, sides: Sides, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
    rises = system.formula(sides.rises)
    for _ in range(BISECTIONS if np.isfinite(outside).all() else 0):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if rises(*middle).prod() < 0 else (inside, middle)
    return inside


def _in_a_plane(system: System, sides: Sides, view: tuple[Range, Range]) -> list[Rest]:
    from dynamics.analysis.portrait.nullclines import zero_curves

    names = (system.variables[0], system.variables[1])
    curve = np.vstack([zero_curves(system, sides.height, names, view, {}), [np.nan, np.nan]])
    twist = sides.below[0] * sides.above[1] - sides.below[1] * sides.above[0]  # zero where the two are parallel
    equations = (sides.height, twist)
    newton = system.formula([*equations, *jacobian(equations, names)])
    height, _, across, up = newton(*curve.T)[:4]
    curve = curve - (np.array([across, up]) * height / (across**2 + up**2)).T  # exactly onto a straight surface
    rise, fall, turn, size = system.formula([*sides.rises, twist, *magnitudes([twist])])(*curve.T)
    slides, is_still = rise * fall < 0, np.abs(turn) <= ROUNDING * size
    rests = []
    edges = np.flatnonzero(np.diff(slides & is_still, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        if end - first > 1 or is_still[first - 1] or is_still[end]:
            ends = [
                _end_of_stretch(system, sides, curve[i], curve[j]) for i, j in ((first, first - 1), (end - 1, end))
            ]
            rests.append(Rest(np.vstack([ends[0], curve[first:end], ends[1]]), bool(rise[first] > 0)))
    for state in curve[:-1][(turn[:-1] * turn[1:] <= 0) & ~(is_still[:-1] & is_still[1:])]:
        for _ in range(NEWTON_STEPS):
            height, turn_here, a, b, c, d = newton(*state)
            move = np.array([d * height - b * turn_here, a * turn_here - c * height]) / (a * d - b * c)
            state = state - move
        rise_here, fall_here = system.formula(sides.rises)(*state)
        if rise_here * fall_here < 0 and (np.abs(move) <= SAME_POINT * np.diff(view)[:, 0]).all():
            # Sliding runs along (-b, a) at a speed that is a positive multiple of twist/(rise - fall).
            rests.append(Rest(state[None], bool(rise_here > 0 and a * d - b * c < 0)))
    return rests


def sliding_rests(system: System, box: Sequence[Range]) -> tuple[Rest, ...]:
    """Those within the box, or none where `why_not` gives a reason."""
    low, high = np.array(box).T
    margin = SAME_POINT * (high - low)
    kept: list[Rest] = []
    for sides in () if why_not(system) else sides_of(system.form):
        with np.errstate(all="ignore"):
            found = (
                _on_a_line(system, sides, box[0])
                if len(box) == 1
                else _in_a_plane(system, sides, (box[0], box[1]))
            )
        for rest in found:
            states = (
                rest.states[((rest.states >= low - margin) & (rest.states <= high + margin)).all(axis=1)] + 0.0
            )
            is_known = len(states) == 1 and any(
                (np.abs(own.states - states) <= margin).all(axis=1).any() for own in kept
            )
            if len(states) and not is_known:
                kept.append(Rest(states, rest.is_stable))
    return tuple(kept)
