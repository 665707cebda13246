"""The stage, scenes, motion, and predicting."""

import itertools

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QScrollArea

from ui.document import catalogue
from ui.document.document import Layer
from ui.jobs.tasks import LIVE


def _wait_for_the_portrait(user):
    user.qtbot.waitUntil(lambda: not user.workspace.jobs.is_busy(LIVE), timeout=60_000)
    user.workspace.refreshed.emit()


def test_five_lectures_are_shipped():
    assert [catalogue.lecture_group(name) for name in catalogue.lectures()] == [""] * 5 + ["A First Course"] * 7


@pytest.mark.parametrize("name", catalogue.lectures())
def test_a_lecture_is_stepped_through_by_keys(user, name):
    window = user.window
    user.act(catalogue.lectures()[name])
    user.keys("F5")
    user.activate()
    assert window.isFullScreen() and not window.model.isVisible()
    assert bool(user.workspace.moment.hidden) == user.document.scenes[0].reveal
    for index, scene in enumerate(user.document.scenes):
        while user.workspace.moment.hidden:
            user.keys("PgDown")
        _wait_for_the_portrait(user)
        assert (window.presenter.index, window.caption.caption.text()) == (index, scene.caption)
        assert user.orbits and set(window.stage.parameters.rows) == scene.screen.pinned
        boxes = [placed.box for placed in user.plot.placed_labels()]
        assert boxes and not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
        user.keys("PgDown")
    user.keys("PgUp", "B")
    assert window.presenter.index == len(user.document.scenes) - 2 and window.arrangement.blank.isVisible()
    user.keys("Esc")
    assert not window.isFullScreen() and window.model.isVisible() and not window.arrangement.blank.isVisible()
    assert not window.files.is_modified


def test_the_side_panel_of_a_lecture_fits_a_small_projector(user):
    user.window.resize(1024, 768)
    user.window.arrangement.columns.setSizes([232, 560, 232])
    user.act(next(iter(catalogue.lectures().values())))
    user.wait()
    areas = [area for area in user.window.findChildren(QScrollArea) if area.isVisible()]
    assert areas and not any(area.horizontalScrollBar().maximum() for area in areas)


def test_the_stage_grows_and_keeps_clicks_and_pinned_sliders(user):
    user.window.model.parameters.pinned.emit("beta")
    user.keys("F5")
    user.activate()
    user.wait()
    scale = user.workspace.look.style.scale
    user.keys("+", "+", "-")
    user.wait()
    assert user.workspace.look.style.scale == pytest.approx(1.12 * scale)
    assert list(user.window.stage.parameters.rows) == ["beta"] and user.window.stage.parameters.isVisible()
    assert "stable focus\nλ = −0.225 ± 0.153i" in [label.text for label in user.plot.picture.labels]
    user.click((0.45, 0.45))
    assert len(user.document.screen.starts) == 9


def test_scenes_are_kept_captioned_reordered_and_revealed(user):
    panel = user.window.scenes
    user.keys("S")
    user.qtbot.keyClicks(panel.caption, "First")
    panel.reveal.click()
    user.pick("pendulum")
    user.act("Keep as a Scene")
    user.press(panel.up)
    assert [(scene.model.name, scene.caption) for scene in user.document.scenes][1] == (
        "Predator with an Allee effect",
        "First",
    )
    user.keys("PgDown")
    assert user.workspace.moment.hidden == {Layer.NULLCLINES, Layer.EQUILIBRIA, Layer.ORBITS}
    user.keys("PgDown", "PgDown")
    user.wait()
    assert user.plot.picture.on_top and user.plot.picture.handles is None


def test_a_new_orbit_draws_itself_and_can_be_paused_and_scrubbed(user):
    user.window.motion.set_enabled(True)
    user.click((0.45, 0.45))
    user.qtbot.waitUntil(lambda: bool(user.workspace.moment.clock))
    user.keys("Space")
    assert not user.window.motion.is_active
    user.wait()
    series = user.window.below.plots[0]
    user.click((2, 0.3), plot=series)
    assert series.picture.on_top[0].points[0, 0] == pytest.approx(2)
    tip = next(layer for layer in user.plot.picture.moving if getattr(layer, "shape", "") == "dot").points[-1]
    assert tip == pytest.approx(user.orbits[-1].at([2])[0], abs=0.01)


def test_particles_drift_and_a_parameter_plays_as_one_undo_step(user):
    before = user.document
    user.window.motion.set_enabled(True)
    user.window.model.parameters.played.emit("a1")
    user.qtbot.waitUntil(lambda: user.document.model.values["a1"] > 2.2, timeout=30_000)
    user.keys("Esc", "Ctrl+Z")
    assert user.document == before
    user.keys("8")
    user.qtbot.waitUntil(lambda: user.workspace.moment.particles is not None, timeout=30_000)
    user.window.controller.set_motion(False)
    assert user.workspace.moment.particles is None and not user.window.motion.is_active


def test_an_idle_window_runs_no_timer(user):
    user.window.motion.set_enabled(True)
    user.click((0.45, 0.45))
    owners = (user.window, user.workspace, user.workspace.jobs, user.window.motion)
    timers = [timer for owner in owners for timer in owner.findChildren(QTimer)]
    assert any(timer.isActive() for timer in timers)
    user.qtbot.waitUntil(lambda: not any(timer.isActive() for timer in timers), timeout=60_000)


def test_predict_then_reveal(user):
    user.keys("C", "P")
    user.drag((0.4, 0.4), (0.3, 0.35), (0.2, 0.3), (0.15, 0.2))
    user.wait()
    assert not user.document.screen.starts and "guess" in user.legend
    user.keys("Space")
    user.wait()
    assert (
        user.orbits[0].states[0] == pytest.approx([0.4, 0.4], abs=2e-3) and len(user.document.screen.sketch) == 4
    )


def test_theme_and_layout_are_remembered(user):
    user.act("Dark")
    user.window.arrangement.columns.moveSplitter(300, 1)
    user.close_window()
    user.open_window()
    assert user.workspace.look.style.theme == "dark"
    assert user.window.grab().toImage().pixelColor(5, 650).lightness() < 60
    assert user.window.arrangement.columns.sizes()[0] == pytest.approx(300, abs=12)


def test_help_works_offline(user):
    user.keys("F1")
    help = user.window.controller.help
    assert help.contents.count() == 16
    for row in range(help.contents.count()):
        help.contents.setCurrentRow(row)
        assert help.browser.toPlainText().startswith(help.contents.item(row).text().replace("`", ""))
    assert "Keep for Comparison" in help.browser.toPlainText()
