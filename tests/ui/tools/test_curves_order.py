"""Orbits are drawn in the order of their colours, and each still belongs to its start."""

import numpy as np
import pytest

from dynamics.solvers.control import Control
from ui.document import edits
from ui.document.document import Start
from ui.document.file_format import parse_document
from ui.tools.curves import COLOURS
from ui.tools.plan import compute
from ui.tools.plane.orbits import ORBITS
from widgets.picture import Arrows

RANGES = "x = { min = -2, max = 2 }\ny = { min = -1, max = 20 }"
TEXT = f"duration = 1\nequations = \"x' = 1; y' = 0\"\n[variables]\n{RANGES}"


def test_more_starts_than_colours_with_some_that_run_backward():
    starts = [Start({"x": 0.0, "y": float(row)}, backward=row % 3 == 0) for row in range(19)]
    document = edits.with_starts(edits.on_screen(parse_document(TEXT), starts=()), starts)
    curves = compute(document, (400, 300), Control(), [ORBITS])[1].exact(ORBITS)
    assert curves.handles.tolist() == [[0, row] for row in range(19)]
    for layer in curves.drawn:
        rows = layer.points[np.isfinite(layer.points[:, 1]), 1].astype(int)
        assert {f"orbit {document.screen.starts[row].colour % COLOURS}" for row in rows} == {layer.colour}
        assert not isinstance(layer, Arrows) or (layer.directions[:, 0] > 0).all()
    for row in range(19):
        (own,) = curves.plane.layers(only=[row])
        assert np.nanmin(own.points, axis=0) == pytest.approx([-1 if row % 3 == 0 else 0, row])
