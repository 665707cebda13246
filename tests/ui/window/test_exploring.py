"""The window as it is used: clicks, drags and keys."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QApplication, QComboBox, QLineEdit, QScrollBar

from dynamics.solvers import integrate
from dynamics.solvers.orbit import Ending
from dynamics.solvers.problem import Settings
from ui.document import catalogue, edits
from ui.tools.plane.field import FIELD
from ui.tools.plane.orbits import ORBITS

MAIN_MODELS = [offer.key for offer in catalogue.builtin_offers()[:5]]


def test_it_opens_on_a_finished_portrait_with_a_hint(user):
    assert "5.3" in user.document.screen.example
    assert len(user.orbits) == 8
    assert [point.kind for point in user.equilibria] == ["saddle", "focus", "saddle-node"]
    assert "Click anywhere" in user.legend
    assert user.window.side.equilibria.list.entries[1].lines == (
        "(0.148, 0.148)  stable focus",
        "λ = −0.225 ± 0.1532i",
    )
    assert user.plot.width() > user.window.width() / 2


def test_a_click_launches_an_orbit_and_shift_also_runs_backward(user):
    user.keys("C")
    user.click((0.4, 0.3))
    user.click((0.2, 0.15), modifiers=Qt.KeyboardModifier.ShiftModifier)
    user.wait()
    first, second, backward = user.orbits
    assert first.states[0] == pytest.approx([0.4, 0.3], abs=2e-3)
    assert first.states[-1] == pytest.approx([0.14833, 0.14833], abs=1e-4)
    assert second.times[-1] > 0 > backward.times[-1]
    assert "Click anywhere" not in user.legend
    colours = [[layer.colour for layer in plot.picture.layers] for plot in user.window.below.plots]
    assert colours == [["orbit 0", "orbit 1"]] * 2


def test_a_start_is_dragged_typed_and_deleted(user):
    user.drag((0.3, 0.5), (0.35, 0.45), (0.45, 0.4))
    user.wait()
    assert user.orbits[0].states[0] == pytest.approx([0.45, 0.4], abs=2e-3)
    user.press(user.window.side.orbits.heading)
    user.wait()
    user.type(user.window.side.orbits.form.boxes["y"], "1/3")
    user.wait()
    assert user.orbits[0].states[0, 1] == 1 / 3
    assert "settles by" in user.window.side.orbits.list.entries[0].lines[1]
    user.click((0.1, 0.5), button=Qt.MouseButton.RightButton)
    user.plot.setFocus()
    user.keys("Del")
    assert len(user.document.screen.starts) == 6


def test_fill_spreads_starts_over_the_view_and_clear_removes_them(user):
    user.press(user.window.menus.buttons["Clear"])
    user.press(user.window.menus.buttons["Fill"])
    user.wait()
    starts = np.array([orbit.states[0] for orbit in user.orbits])
    assert len(starts) == 36 and (starts > 0).all() and (np.ptp(starts, axis=0) > 0.4).all()


def test_wheel_pinch_drag_and_home(user):
    home = user.plot.picture.view
    user.wheel((0.2, 0.2), 3)
    user.wait()
    assert np.diff(user.plot.picture.view) == pytest.approx(np.diff(home) / 1.2**3)
    before = user.plot.picture.view
    user.drag((0.25, 0.35), (0.27, 0.35), (0.3, 0.35))
    user.wait()
    assert np.subtract(user.plot.picture.x.span, before[0]) == pytest.approx([-0.05, -0.05], abs=1e-3)
    at, kind = QPointF(200, 200), Qt.NativeGestureType.ZoomNativeGesture
    QApplication.sendEvent(
        user.plot.viewport(),
        QNativeGestureEvent(kind, QPointingDevice.primaryPointingDevice(), 2, at, at, at, 1.0, QPointF()),
    )
    assert np.diff(user.plot.picture.view) == pytest.approx(np.diff(before) / 2)
    user.keys("Home")
    user.wait()
    assert user.plot.picture.view == home


def test_zooming_has_limits(user):
    for notches in [10] * 30 + [-10] * 200:
        user.wheel(np.mean(user.plot.picture.view, axis=1), notches)
    user.wait()
    assert 1e90 < np.abs(user.plot.picture.view).max() <= 1e100


def test_hovering_reads_out_coordinates(user):
    user.mouse(
        user.plot.viewport(), QEvent.Type.MouseMove, user.plot.position_of((0.25, 0.4)), Qt.MouseButton.NoButton
    )
    assert user.window.status.pointer.text() == "x = 0.25,  y = 0.4"


def test_everything_follows_a_slider_and_the_drag_is_one_undo_step(user):
    before, seen = user.document, []

    def look():
        user.wait()
        nullcline = user.workspace.results.exact(FIELD).nullclines[0].layer.points
        seen.append(
            (
                user.equilibria[1].state[0],
                user.orbits[0].states[-1, 0],
                np.nanmax(nullcline[nullcline[:, 0] > 0.01, 1]),
            )
        )

    user.slide("a1", 0.36, 0.4, 0.45, each=look)
    assert (np.diff(seen, axis=0) > 0).all()
    after = user.document
    user.keys("Ctrl+Z")
    assert user.document == before
    user.keys("Ctrl+Shift+Z")
    assert user.document == after


def test_values_and_ranges_are_typed(user):
    row = user.window.model.parameters.rows["beta"]
    user.type(row.value, "7,5")
    assert (user.document.model.values["beta"], row.parameter.high) == (7.5, 7.5)
    user.type(row.value, "seven")
    assert "not a number" in user.message and row.value.text() == "seven"
    assert user.document.model.values["beta"] == 7.5
    row.value.selectAll()
    user.qtbot.keyClicks(row.value, "6")
    user.press(user.window.menus.buttons["Keep for Comparison"])
    assert user.document.screen.kept[0].parameters["beta"] == 6 and not user.message
    user.press(row.more)
    user.type(row.menu.high, "3")
    assert (row.parameter.value, row.parameter.high) == (3, 3)
    row.menu.hide()
    assert "Allee" in row.toolTip()


def test_choosing_an_equilibrium_shows_its_evidence_and_follows_it(user):
    user.click(user.equilibria[2].state)
    panel = user.window.side.equilibria
    assert "centre manifold" in panel.reason.text() and panel.list.currentRow() == 2
    matrices = dict(panel.evidence.sheet.matrices)
    assert matrices["Jacobian"] == [["−0.8284", "−1.657"], ["0", "0"]]
    assert matrices["Eigenvector for −0.828"] == [["1"], ["0"]]
    user.slide("a1", 0.35)
    user.wait()
    assert user.workspace.moment.equilibrium is user.equilibria[2]
    assert len(user.document.screen.starts) == 8


@pytest.mark.parametrize("name", MAIN_MODELS)
def test_each_main_model_is_picked_and_shows_every_example(user, name):
    user.keys("Ctrl+K")
    picker = user.window.chooser.picker
    user.qtbot.keyClicks(
        picker.search, next(offer.title for offer in catalogue.builtin_offers() if offer.key == name)
    )
    user.qtbot.keyClick(picker.search, Qt.Key.Key_Return)
    for example in user.document.model.examples:
        user.window.chooser.example.chosen.emit(example.name)
        user.wait()
        assert user.document.model.values == example.parameters
        assert user.equilibria and all(orbit.ending is Ending.FINISHED for orbit in user.orbits)
    assert ("constant past" in user.legend) == user.document.model.equations.has_past


def test_an_example_does_not_inherit_moved_sliders(user):
    first = user.document
    user.slide("beta", 0.9)
    user.window.chooser.example.chosen.emit(first.screen.example)
    assert user.document == first


def test_integration_stays_off_the_gui_thread_and_the_newest_request_wins(user, monkeypatch):
    threads, real = set(), integrate.orbits
    monkeypatch.setattr(integrate, "orbits", lambda *args: threads.add(threading.current_thread()) or real(*args))
    user.slide("a1", *np.linspace(0.3, 0.9, 40))
    user.wait()
    assert len(threads) == 1 and threading.main_thread() not in threads
    assert user.workspace.results.exact(ORBITS).runs.system.model == user.document.model


def _start_something_slow(user):
    user.workspace.apply(edits.on_screen, solver=Settings("RK45"))
    user.type(user.window.below.clock.span, "1e9")
    user.qtbot.waitUntil(user.window.status.cancel.isVisible, timeout=30_000)


def test_a_slow_job_shows_progress_and_keeps_what_it_had_when_cancelled(user):
    _start_something_slow(user)
    user.press(user.window.status.cancel)
    user.wait()
    assert user.orbits[0].ending is Ending.CANCELLED
    assert "cancelled" in user.window.status.remark.text()


def test_switching_models_in_the_middle_of_a_computation(user):
    _start_something_slow(user)
    for name in MAIN_MODELS:
        user.window.chooser.pick(name)
    user.wait()
    assert user.workspace.results.exact(ORBITS).runs.system.variables == ("xm", "y")
    assert len(user.equilibria) == 3


def test_an_orbit_that_blows_up_says_so(user):
    user.write("x' = x^2\ny' = -y")
    assert "grows without bound" in user.window.status.remark.text()
    assert len(user.orbits[0].times) > 10


def test_a_scipy_solver_can_be_chosen_with_its_tolerances(user):
    user.act("Solver")
    form = user.window.controller.solver
    form.method.setCurrentIndex(form.method.findData("Radau"))
    user.type(form.rtol, "5")
    assert "between" in form.problem.text()
    user.type(form.rtol, "1e-4")
    user.wait()
    assert {orbit.route for orbit in user.orbits} == {"Radau"} and user.document.screen.solver.rtol == 1e-4


def test_kept_curves_stay_and_are_named_by_what_differs(user):
    user.keys("K")
    user.wait()
    frozen = user.plot.picture.ground[0].points
    user.type(user.window.model.parameters.rows["beta"].value, "0.2")
    user.wait()
    assert np.array_equal(user.plot.picture.ground[0].points, frozen, equal_nan=True)
    assert [(key.latex, key.text) for key in user.plot.picture.legend if "beta" in key.latex] == [
        (r"{\beta} =", "0.2"),
        (r"{\beta} =", "1"),
    ]


def test_the_theorem_panel_shows_a_counterexample_first(user):
    user.pick("allee-predator-memory")
    user.window.files.show_example("Counterexample to Theorem 4.1")
    user.wait()
    card = user.window.side.theorems.cards.layout().itemAt(0).widget().card
    assert card.holds and card.finding.startswith("Disagrees") and card.conditions[-1][1] == "420 > 400"


def test_every_control_has_an_accessible_name(user):
    kinds = (QAbstractButton, QAbstractSlider, QComboBox, QLineEdit)
    controls = [
        c
        for kind in kinds
        for c in user.window.findChildren(kind)
        if c.isVisible() and not isinstance(c, QScrollBar)
    ]
    assert len(controls) > 40
    assert [c for c in controls if not c.accessibleName()] == []


def test_no_two_actions_share_a_shortcut(user):
    keys = [key.toString() for action in user.window.menus.actions.values() for key in action.shortcuts()]
    assert len(keys) == len(set(keys))


def test_an_unexpected_error_is_reported_and_the_work_stays(user, monkeypatch):
    monkeypatch.setattr(integrate, "orbits", lambda *_: 1 / 0)
    user.click((0.4, 0.3))
    user.wait()
    user.window.errors.copy()
    assert user.window.errors.box.isVisible() and "ZeroDivisionError" in QApplication.clipboard().text()
    assert len(user.document.screen.starts) == 9 and len(user.faults) == 1
    user.faults.clear()
