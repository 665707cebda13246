"""What a stepper cannot see from one step: a pole that it hopped over, a slow blow-up, a population it lost."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from dynamics.language.expression import TIME, Expr, call, calls, walk
from dynamics.solvers.orbit import Ending, Orbit
from dynamics.solvers.system import Form, System

LOST = 1e-280  # a population that ends below this has been set to zero, or soon would be
POLE = 1e3  # times the rates at a step's ends: a rate this large in between is no removable 0/0


@lru_cache(maxsize=32)
def _divisors(form: Form) -> tuple[Expr, ...]:
    """Those of the present state. A rate that chooses between formulas may well avoid its poles."""
    nodes = walk(rate for rate in form.rates if not calls([rate], "if"))
    found = [arg for n in nodes if n.op == "product" for arg, k in zip(n.args, n.data, strict=True) if k < 0]
    found += [call("cos", node.args[0]) for node in calls(nodes, "tan")]
    moving = {TIME.data, *form.variables}
    return tuple(
        node for node in dict.fromkeys(found) if node.free & moving and node.free.isdisjoint(form.recalled)
    )


def _is_never_negative(node: Expr, names: frozenset[str]) -> bool:
    """By its form alone, where the symbols with these names are not."""
    if node.op == "sum":
        weights = (node.data[0], *node.data[1])
        return all(weight >= 0 for weight in weights) and all(_is_never_negative(arg, names) for arg in node.args)
    if node.op == "product":
        return all(
            k % 2 == 0 or _is_never_negative(arg, names) for arg, k in zip(node.args, node.data, strict=True)
        )
    return node.data in (names if node.op == "symbol" else ("exp", "cosh", "abs", "sqrt"))


@lru_cache(maxsize=32)
def _signed_divisors(form: Form, never_negative: frozenset[str]) -> tuple[Expr, ...]:
    return tuple(node for node in _divisors(form) if not _is_never_negative(node, never_negative))


def _may_cross_a_pole(system: System, orbits: list[Orbit]) -> bool:
    names = [name for name, value in system.parameters.items() if value >= 0]
    divisors = _signed_divisors(system.form, frozenset([*names, *system.variables * system.model.nonnegative]))
    if not divisors:
        return False
    times, states = np.concatenate([o.times for o in orbits]), np.concatenate([o.states for o in orbits])
    values = system.formula(divisors, (TIME.data, *system.variables))(times, *states.T)
    return bool(((values < 0).any(axis=1) & (values > 0).any(axis=1)).any())


def up_to_a_pole(system: System, orbit: Orbit) -> Orbit:
    """Cut before the first step that crosses one, or else itself."""
    if not _divisors(system.form):
        return orbit
    inputs = (TIME.data, *system.variables)
    divisors, field = system.formula(_divisors(system.form), inputs), system.formula(system.form.field, inputs)
    signs = np.sign(divisors(orbit.times, *orbit.states.T))
    knot, which = np.nonzero(((signs[:, 1:] * signs[:, :-1] < 0) & (np.diff(orbit.times) != 0)).T)
    if not len(knot):
        return orbit
    near, far = orbit.times[knot], orbit.times[knot + 1]
    is_crawl = np.abs(far - near) < 1e-11 * np.abs(far - orbit.times[0])  # too short to look inside
    usual = np.maximum(*(np.abs(field(times, *orbit.at(times).T)) for times in (near, far)))
    for _ in range(30):
        middle = (near + far) / 2
        same = np.sign(divisors(middle, *orbit.at(middle).T)[which, np.arange(len(knot))]) == signs[which, knot]
        near, far = np.where(same, middle, near), np.where(same, far, middle)
    between = np.minimum(*(np.abs(field(times, *orbit.at(times).T)) for times in (near, far)))
    at_pole = is_crawl | (between > POLE * np.maximum(usual, np.median(usual, axis=1, keepdims=True))).any(axis=0)
    if not at_pole.any():
        return orbit
    count = knot[at_pole.argmax()] + 1
    return replace(orbit, times=orbit.times[:count], pieces=orbit.pieces[:count], ending=Ending.UNDEFINED)


def _diverges(orbit: Orbit) -> bool:
    """Towards a pole of the field the state settles; in a blow-up it gains as much in each decade of time left."""
    elapsed = orbit.times[-1] - orbit.times[0]
    early, late = np.diff(np.abs(orbit.at(orbit.times[-1] - elapsed * np.array([1e-5, 1e-8, 1e-11]))), axis=0)
    return bool(((late > 0.9 * early) & (early > 1e-3 * np.abs(orbit.states[-1]))).any())


def _with_losses(system: System, orbit: Orbit, lost: np.ndarray) -> Orbit:
    field = system.formula(system.form.field, (TIME.data, *system.variables))
    for index in np.flatnonzero(lost):
        gone = np.abs(orbit.states[:, index]) < LOST
        if gone.argmax() - 1 in orbit.jumps:  # an event set it to zero
            continue
        states = orbit.states[gone].copy()
        states[:, index] = few = 1e-100
        rates = field(orbit.times[gone], *states.T)[index]
        if (rates * np.sign(orbit.times[-1] - orbit.times[0]) > few * 1e-50).any():
            note = (
                f"`{system.variables[index]}` fell below {LOST:g} near t = {orbit.times[gone][0]:.6g} and is "
                "zero from then on. It would have grown again later, so the rest of this orbit may be wrong."
            )
            return replace(orbit, note=f"{orbit.note} {note}".strip())
    return orbit


def inspected(system: System, orbits: list[Orbit]) -> list[Orbit]:
    """The orbits, each cut at its first pole, with its true ending, and with a note of any loss that matters."""
    orbits = list(orbits)
    if not system.form.is_map:
        if _may_cross_a_pole(system, orbits):
            orbits = [up_to_a_pole(system, orbit) for orbit in orbits]
        for index, orbit in enumerate(orbits):
            if orbit.ending is Ending.UNDEFINED and _diverges(orbit):
                orbits[index] = replace(orbit, ending=Ending.BLEW_UP)
    lost = (np.abs(np.concatenate([orbit.pieces[-1:, 0] for orbit in orbits])) < LOST) & system.form.proportional
    for index in np.flatnonzero(lost.any(axis=1)).tolist():
        orbits[index] = _with_losses(system, orbits[index], lost[index] & (orbits[index].states[0] != 0))
    return orbits
