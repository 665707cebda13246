"""The desk on a laptop."""

import os

import pytest
from PySide6.QtCore import QPointF

from ui.document import edits
from ui.document.recovery import Recovery
from ui.window.split import FLATTEST


def _resize(user, width, height):
    user.window.resize(width, height)
    user.wait()
    user.wait()


@pytest.mark.parametrize("size", [(1280, 720), (1366, 768), (1920, 1080)])
def test_the_plane_is_never_a_strip(user, size):
    _resize(user, *size)
    for changes in ({}, {"enlarged": True}):
        user.workspace.apply(edits.on_screen, **changes)
        for key in ("", "[", "]", "[", "]"):
            user.keys(*filter(None, [key]))
            user.wait()
            area = user.plot.area
            assert area.width() / area.height() <= FLATTEST * 1.01
            assert user.window.below.plots[0].area.height() > 60


@pytest.mark.parametrize("size", [(1280, 720), (1366, 768)])
def test_on_a_laptop_a_diagram_stands_beside_the_plane_and_the_sides_come_back(user, size):
    _resize(user, *size)
    window, widths = user.window, user.window.arrangement.columns.sizes()
    user.act("Bifurcations")
    user.wait()
    for area in (user.plot.area, window.below.plots[0].area):
        assert min(area.width(), area.height()) > 300
    last = window.below.controls.named("log")
    assert last.mapTo(window.below, last.rect().topRight()).x() < window.below.width() - 8
    window.arrangement.remember()
    user.act("Time series")
    user.wait()
    assert window.arrangement.columns.sizes() == pytest.approx(widths, abs=8)


def test_the_side_panels_fold_away_and_come_back_as_wide_as_they_were(user):
    window = user.window
    widths = window.arrangement.columns.sizes()
    for folder in window.status.folders:
        user.press(folder)
    assert window.model.isHidden() and window.side.isHidden()
    assert window.menus.actions["Fold the Right Panel"].isChecked()
    user.keys("[", "]")
    user.wait()
    assert window.arrangement.columns.sizes()[::2] == pytest.approx(widths[::2], abs=2)
    user.keys("[", "F5", "F5")
    assert window.model.isHidden() and window.side.isVisible()
    user.keys("Ctrl+E")
    assert window.model.editor.isVisible()


def test_meanings_are_shown_only_where_there_is_room(user):
    row = user.window.model.parameters.rows["beta"]
    _resize(user, 1366, 900)
    assert row.meaning.isVisible() and row.meaning.text() == user.document.model.parameter("beta").about != ""
    _resize(user, 1366, 560)
    assert not row.meaning.isVisible()
    user.pick("linear")
    user.wait()
    assert all(row.meaning.isVisible() for row in user.window.model.parameters.rows.values())


@pytest.mark.parametrize(
    "name", ["allee-predator", "allee-feedback", "leslie-gower", "may-cooperation", "stage-structure"]
)
def test_meanings_are_whole_and_nearer_to_their_own_slider(user, name):
    _resize(user, 1280, 1100)
    user.pick(name)
    user.window.arrangement.columns.setSizes([262, 730, 288])
    user.wait()
    rows = list(user.window.model.parameters.rows.values())
    for row in rows:
        assert row.meaning.isVisible()
        assert (
            row.meaning.fontMetrics().horizontalAdvance(row.meaning.text()) <= row.width() - row.meaning.indent()
        )
    own, words = rows[0].slider.geometry().center().y(), rows[0].meaning.geometry().center().y()
    assert words - own + 5 < rows[1].y() - rows[0].y() + own - words


def test_the_links_for_claims_come_after_the_cards(user):
    panel = user.window.side.theorems
    assert min(panel.add.y(), panel.refute.y()) >= panel.cards.geometry().bottom()


def test_on_the_stage_no_label_covers_a_number_of_the_box(user):
    user.pick("lorenz")
    user.keys("F5")
    user.wait()
    for size in ((1280, 720), (1024, 768), (800, 600)):
        user.window.showNormal()
        _resize(user, *size)
        labels, captions = user.plot.placed_labels(), user.plot.placed_captions()
        assert len(labels) == 3 and len(captions) > 8
        assert not any(label.box.intersects(box) for label in labels for _, box in captions)


def test_the_picker_shows_the_equations_and_a_portrait(user):
    user.keys("Ctrl+K")
    picker = user.window.chooser.picker
    user.qtbot.keyClicks(picker.search, "van der Pol")
    user.wait()
    assert picker.equations.isVisible() and picker.portrait.isVisible()
    assert picker.portrait.picture.x.latex == "x" and len(picker.portrait.picture.layers) > 3
    assert picker.portrait.picture.on_top[0].shape == "unstable"
    picker.hide()


def test_a_scene_shows_its_theorem_on_the_stage(user):
    user.keys("S")
    choice = user.window.scenes.theorem
    choice.setCurrentIndex(1)
    choice.activated.emit(1)
    name = user.document.model.theorems[0].name
    assert user.document.scenes[0].screen.options == {"theorem": name}
    user.keys("F5")
    user.wait()
    staged = user.window.staged_theorem
    assert staged.isVisible() and [view.card.name for view in staged.cards.views] == [name]
    user.keys("Esc")
    user.wait()
    assert not staged.isVisible()


def test_a_caption_has_lines_and_a_limit(user):
    user.keys("S")
    caption = user.window.scenes.caption
    caption.insertPlainText("One line.\nAnother.")
    caption.insertPlainText("x" * 500)
    assert user.document.scenes[0].caption == caption.toPlainText() == "One line.\nAnother."
    assert "at most 500" in user.message


def test_restored_work_keeps_its_file_unless_that_is_newer(user, tmp_path):
    path, crashed = tmp_path / "лекция.isocline", Recovery()
    user.window.files.save_to(path)
    crashed.keep(edits.with_value(user.document, "a1", 3.0), path)
    crashed._locks[0].unlock()
    user.window.files.start_afresh()
    copy = user.window.files._recovery.orphan()
    assert Recovery.origin(copy) == path
    later = copy.stat().st_mtime + 5
    os.utime(path, (later, later))
    assert Recovery.origin(copy) is None
    os.utime(path, (later - 10, later - 10))
    user.window.files._restore(copy)
    assert user.window.files.path == path and user.window.files.is_modified
    assert user.document.model.values["a1"] == 3 and user.window.windowTitle().startswith("лекция")


def test_notes_take_one_line_until_they_are_clicked(user):
    user.write("x' = y\ny' = -x - y(t - 1) + sin(t)\nz' = -z")
    top = user.plot.area.top()
    user.keys("Esc", "3", "5")
    user.workspace.apply(edits.on_screen, layers=frozenset({"flow", "nullclines", "separatrices", "basins"}))
    user.workspace.set_moment(hint="A hint, which is the last of the notes and so the one that stays in sight.")
    user.wait()
    assert user.plot.area.top() <= max(top, 60)
    folded = user.plot.area.top()
    user.drag_pixels(user.plot.viewport(), [QPointF(200, folded - 18)])
    assert user.plot.area.top() > folded and len(user.document.screen.starts) == 8


def test_a_narrow_phase_line_on_the_stage_stays_level_with_the_slope_field(user):
    user.pick("spruce-budworm")
    user.workspace.apply(edits.on_screen, enlarged=True)
    user.keys("F5")
    user.window.showNormal()
    user.window.appearance.set_stage(720)
    _resize(user, 1280, 720)
    assert user.window.plane.phase_line.area.top() == user.plot.area.top()
