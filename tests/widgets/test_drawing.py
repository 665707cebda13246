import itertools

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from scipy.spatial import KDTree

from widgets.controls import Text, tip
from widgets.frame import OVERHANG, Frame
from widgets.labels import place_labels
from widgets.painting import paint_layer
from widgets.picture import Arrows, Axis, Label, Lines, Marks, Picture
from widgets.raster import Raster
from widgets.theme import Style
from widgets.ticks import ticks

FRAME = Frame(((0, 1), (0, 1)), 400, 300)


def _ink(layers, by_qt=False, ratio=1):
    """How much of each pixel is covered, from 0 to 1."""
    raster, style = Raster(400, 300, ratio), Style(scale=2)
    raster.pixels.fill(0xFFFFFFFF)
    if by_qt:
        with QPainter(raster.image) as painter:
            for layer in layers:
                paint_layer(painter, FRAME, layer, style, is_vector=True)
    else:
        raster.draw(FRAME, layers, style)
    return (255 - (raster.pixels & 255)) / (255 - style.colour("ink").blue())


@pytest.mark.parametrize("far", [3.0, 1e15, 1e100])
def test_a_far_point_does_not_damage_a_curve(qapp, far):
    pixels = FRAME.polyline(np.array([[0.25, 0.5], [0.5, 0.5], [far, 0.5]]))
    assert pixels[np.isfinite(pixels[:, 0])][-1] == pytest.approx([400 + OVERHANG, 150])
    assert _ink([Lines(np.array([[0.25, 0.5], [far, 0.5]]), "ink")])[150, 105:].min() == 1


def test_a_segment_with_both_ends_outside_is_drawn_and_a_gap_is_not():
    pixels = FRAME.polyline(np.array([[-5, 0.5], [5, 0.5], [np.nan, np.nan], [5, 0.2], [6, 0.2]]))
    assert pixels[np.isfinite(pixels[:, 0])] == pytest.approx(np.array([[-OVERHANG, 150], [400 + OVERHANG, 150]]))


TURN = np.linspace(0, 14, 300)
SPIRAL = 0.5 + np.column_stack([np.cos(TURN), np.sin(TURN)]) * (0.1 + TURN[:, None] / 40)
ZIGZAG = np.column_stack([np.linspace(0.1, 0.9, 12), 0.3 + 0.4 * (np.arange(12) % 2)])
HEADINGS = np.column_stack([np.cos(np.arange(12)), np.sin(np.arange(12))])
LAYERS = {
    "spiral": Lines(SPIRAL, "ink"),
    "fine spiral": Lines(SPIRAL, "ink", 0.7),
    "corners": Lines(ZIGZAG, "ink", 3),
    "dashes": Lines(SPIRAL[:40], "ink", 2, (6.5, 1.6, 1.2, 1.6)),
    "heads": Arrows(ZIGZAG, HEADINGS, "head", "ink", 11),
    "arrows": Arrows(ZIGZAG, HEADINGS, "arrow", "ink", 18),
}


@pytest.mark.parametrize("ratio", [1, 2])
@pytest.mark.parametrize("layer", LAYERS.values(), ids=LAYERS)
def test_the_compiled_loops_draw_what_qt_draws_into_a_file(qapp, layer, ratio):
    compiled, by_qt = _ink([layer], ratio=ratio), _ink([layer], True, ratio)
    assert not np.array_equal(compiled, by_qt)
    assert compiled.sum() == pytest.approx(by_qt.sum(), rel=0.05)
    assert np.abs(compiled - by_qt).sum() < 0.1 * by_qt.sum()


@pytest.mark.parametrize("name", ["spiral", "corners"])
def test_a_line_has_no_notch_at_a_join(qapp, name):
    line = LAYERS[name]
    corners = FRAME.pixels(line.points)
    along = np.linspace(corners[:-1], corners[1:], 200).reshape(-1, 2)
    centres = np.stack(np.meshgrid(np.arange(400), np.arange(300)), axis=-1) + 0.5
    inside = KDTree(along).query(centres, distance_upper_bound=line.width - 0.55)[0] < np.inf  # at scale 2
    assert inside.sum() > 1000 and _ink([line])[inside].min() > 0.97


def test_joins_do_not_thicken_a_line(qapp):
    ends = np.array([[0.1, 0.2], [0.9, 0.73]])
    assert np.abs(_ink([Lines(np.linspace(*ends, 150), "ink")]) - _ink([Lines(ends, "ink")])).max() < 0.02


@pytest.mark.parametrize("dash", [(), (3, 2)])
def test_wild_points_stay_within_the_image(qapp, dash):
    values = [np.nan, np.inf, -np.inf, 1e300, -1e300, 0, 1, 0.5, 1e-300]
    points = np.random.default_rng(0).choice(values, (400, 2))
    layers = [Lines(points, "ink", 2, dash), Marks(points, "dot"), Arrows(points, points[::-1], "head", "ink", 9)]
    assert 0 < _ink(layers).mean() < 0.2


def test_without_compiled_code_the_picture_is_the_same(qapp, monkeypatch):
    compiled = _ink([LAYERS["spiral"]])
    monkeypatch.setattr("dynamics.solvers.jit._failures", ["switched off for a test"])
    assert np.abs(_ink([LAYERS["spiral"]]) - compiled).sum() < 0.1 * compiled.sum()


@pytest.mark.parametrize("ratio", [1, 2])
def test_many_dots_look_like_single_ones(qapp, ratio):
    points = np.column_stack([np.linspace(0.1, 0.9, 20)] * 2)
    together = _ink([Marks(points, "dot", size=5)], False, ratio)
    singly = _ink([Marks(point[None], "dot", size=5) for point in points], True, ratio)
    assert together.sum() == pytest.approx(singly.sum(), rel=0.03)
    assert together[singly > 0.9].mean() > 0.9


def test_crowded_labels_never_cover_each_other(qapp):
    points = np.random.default_rng(0).normal(0.5, 0.05, (12, 2))
    picture = Picture(
        Axis((0, 1)), Axis((0, 1)), labels=tuple(Label(tuple(point), "saddle\nλ = 1, −1") for point in points)
    )
    boxes = [placed.box for placed in place_labels(picture, FRAME, Style())]
    assert len(boxes) >= 8 and not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("span", [(0, 1), (-0.3, 0.3), (1e6, 1e6 + 1e-3), (-1e-40, 3e-40), (0, 6e6)])
def test_ticks_are_distinct_and_inside(span):
    marks = ticks(Axis(span), 300, 60)
    assert len({text for _, text in marks}) == len(marks) >= 2
    assert [float(text.replace("−", "-")) for _, text in marks] == pytest.approx(
        [place for place, _ in marks], rel=1e-12, abs=0
    )


def test_users_text_is_never_markup(qapp):
    assert Text("<b>x</b>").textFormat() == Qt.TextFormat.PlainText
    assert tip("<img src=x>") == "<qt>&lt;img src=x&gt;</qt>"


def test_in_a_small_plot_a_label_goes_far_to_keep_off_the_curves(qapp):
    rings = [0.5 + radius * np.column_stack([np.cos(TURN), np.sin(TURN)]) for radius in (0.08, 0.16, 0.24, 0.3)]
    picture = Picture(
        Axis((0, 1)),
        Axis((0, 1)),
        layers=tuple(Lines(ring, "ink") for ring in rings),
        labels=(Label((0.5, 0.5), "centre"),),
    )
    (placed,) = place_labels(picture, FRAME, Style())
    assert not any(placed.box.contains(*pixel) for pixel in FRAME.pixels(np.concatenate(rings)))


def test_a_label_lies_nearest_to_its_own_point(qapp):
    points = [(0.98, 0.02), (0.98, 0.1), (0.98, 0.2)]
    lines = tuple(Lines(np.array([[0, y], [1, y]]), "ink") for _, y in points)
    labels = tuple(Label(point, "λ = −0.203") for point in points)
    placed = place_labels(Picture(Axis((0, 1)), Axis((0, 1)), layers=lines, labels=labels), FRAME, Style())
    assert len(placed) == 3
    for own in placed:
        assert min(placed, key=lambda other, own=own: abs(other.anchor.y() - own.box.center().y())) is own


def test_a_label_whose_point_is_out_of_view_is_left_out(qapp):
    assert not place_labels(Picture(Axis((0, 1)), Axis((0, 1)), labels=(Label((5, 5), "far"),)), FRAME, Style())
