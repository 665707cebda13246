"""Seeded properties: the ranges hide nothing, and the exact count agrees with the search."""

from pathlib import Path

import numpy as np
import pytest

from dynamics import ModelError, System, equilibria, load_model
from dynamics.analysis.equilibria.completeness import are_all
from dynamics.analysis.equilibria.exact_count import exact_zeros
from dynamics.analysis.equilibria.root_search import Search
from dynamics.analysis.equilibria.state_space import has_exact_masses, sought_zeros
from dynamics.solvers.control import Control

MODELS = sorted(path.stem for path in (Path(__file__).parents[4] / "resources" / "models").glob("*.toml"))


def missing(wanted, got):
    return [point for point in wanted if not np.isclose(got, point, rtol=1e-7, atol=1e-9).all(axis=1).any()]


def sought(model):
    return sought_zeros(model, [np.array(model.model.ranges, float)], Control())


@pytest.mark.parametrize("name", MODELS)
def test_no_slider_hides_an_equilibrium(name):
    """A search in far wider ranges is the witness: it shares no code with the exact count."""
    model, random = load_model(name), np.random.default_rng(0)
    wide = {
        v.name: (0.0 if model.nonnegative else 300 * v.low - v.high, 300 * abs(v.high)) for v in model.variables
    }
    for slider in model.parameters:
        for share in (random.uniform(0.01, 0.3), random.uniform(0.7, 1)):
            value = float(f"{slider.low + share * (slider.high - slider.low):.3g}")
            try:
                system = System(model.with_values({slider.name: value}))
            except ModelError:  # a lag that is no whole number
                continue
            if system.form.depends_on_time or system.has_angles:
                continue
            found, far = equilibria(system), System(system.model.with_ranges(wide))
            if found.continua or "without end" in found.extent:
                continue
            listed = np.array([point.state for point in found.everywhere]).reshape(-1, len(wide))
            witness = Search(far, [np.array([*wide.values()])], Control()).firm_roots([])
            assert not missing(witness, listed), system.model.values
            assert found.complete or not has_exact_masses(system), system.model.values


def test_the_count_and_the_search_agree_on_random_rational_systems(system):
    powers = [(i, j) for i in range(3) for j in range(3 - i)]
    names = [f"{side}{i}{j}" for side in "ab" for i, j in powers] + ["a", "b", "c", "d"]
    first, second = (" + ".join(f"{side}{i}{j}*x^{i}*y^{j}" for i, j in powers) for side in "ab")
    equations = f"x' = {first} + a*x*y/(c + x)\ny' = {second} + b*x/(d + y^2)"
    random, counts, proofs = np.random.default_rng(0), set(), 0
    for trial in range(60):
        values = random.choice([-1, 1], len(names)) * (random.integers(1, 40, len(names)) / 10)
        model = system(equations, None, trial % 3 == 0, **dict(zip(names, values.tolist(), strict=True)))
        counted, found = exact_zeros(model, Control()), sought(model).points
        assert len(counted) == len(found) and not missing(counted, found), model.model.values
        counts.add(len(counted))
        if len(counted) and trial % 6 == 0:
            assert not are_all(model, counted[1:], Control())
            proofs += 1
    assert len(counts) >= 5 and proofs >= 3


def test_they_agree_where_small_whole_numbers_make_roots_collide(system):
    """Such systems have shared factors, multiple roots and roots at poles, which random decimals never do."""
    equations = "x' = x*(a + b*x + c*y + d*y^2/(k + x))\ny' = (e + f*x^2 + g*y)*(y + h*x) + m*x*y"
    random, compared = np.random.default_rng(1), 0
    for _ in range(30):
        values = random.choice([-2, -1, 1, 2], 10).tolist()
        model = system(equations, None, **dict(zip("abcdefghkm", values, strict=True)))
        if (counted := exact_zeros(model, Control())) is not None:
            found = Search(model, [np.array([[-50.0, 50]] * 2)], Control()).firm_roots([])
            assert not missing(found, counted), values
            assert np.abs(model.cancelled.field(*counted.T)).max(initial=0) < 1e-6, values
            compared += 1
    assert compared >= 25
