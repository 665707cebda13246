"""A drag goes in step with the screen."""

import numpy as np
import pytest

from ui.document import edits
from ui.tools.plane import orbits
from ui.tools.plane.equilibria import EQUILIBRIA
from ui.tools.plane.orbits import ORBITS
from ui.workspace import workspace


def test_moves_within_a_frame_wait_and_only_the_last_is_computed(user, monkeypatch):
    computed, shown, usual = [], [], orbits.run_starts
    monkeypatch.setattr(workspace, "PATIENCE", 60_000)
    monkeypatch.setattr(orbits, "run_starts", lambda m, *rest: computed.append(m.values["a1"]) or usual(m, *rest))
    monkeypatch.setattr("ui.jobs.threads.GRACE", 60.0)

    def note():
        runs = user.workspace.results.latest(ORBITS).runs
        shown.append((runs.system.parameters["a1"], max(point.state[0] for point in user.equilibria)))

    user.workspace.refreshed.connect(note)
    user.workspace.apply(edits.with_view, ((0, 2), (0, 2)))
    user.wait()
    announced = []
    user.workspace.changed.connect(lambda: announced.append(user.document.model.values["a1"]))
    user.slide("a1", *np.linspace(0.45, 0.7, 9))
    user.wait()
    assert len(computed) == 2 and announced == computed
    assert computed[-1] == shown[-1][0] == user.document.model.values["a1"]
    for a1, prey_alone in shown:  # a1/(1 + x) = 1 + x, in every frame
        assert prey_alone == pytest.approx(np.sqrt(a1) - 1)


def test_a_pair_that_is_born_in_a_drag_is_listed_once_the_slider_rests(user):
    user.pick("spruce-budworm")
    user.workspace.apply(edits.with_value, "r", 0.38)
    user.wait()
    count = len(user.equilibria)
    user.workspace.apply(edits.with_value, "r", 0.39, gesture="held")  # past the fold, and not let go
    user.wait()
    assert len(user.equilibria) == count + 2
    assert user.window.side.equilibria.summary.text() == "these are all"


def _words_in_a_drag(user, name):
    """The heading's and the remark's, for each frame that was computed while the slider moved."""
    panel, seen = user.window.side.equilibria, set()
    user.workspace._moving.setInterval(600_000)
    for step in range(1, 5):
        before = user.workspace.results.latest(EQUILIBRIA)
        user.workspace.apply(
            edits.with_value, name, user.document.model.values[name] + 0.01 * step, gesture="held"
        )
        user.qtbot.waitUntil(
            lambda old=before: user.workspace.results.latest(EQUILIBRIA) is not old, timeout=60_000
        )
        panel.refresh()
        seen.add((panel.summary.text(), panel.remark.text()))
    user.workspace.end_gesture()
    user.wait()
    return seen


@pytest.mark.parametrize("longest_carried", [0.0, 600.0])
def test_a_drag_claims_nothing_and_keeps_the_lines_of_the_panel(user, monkeypatch, longest_carried):
    monkeypatch.setattr("ui.tools.plane.equilibria.LONGEST_CARRIED", longest_carried)
    panel = user.window.side.equilibria
    assert _words_in_a_drag(user, "a1") == {("", "")}
    assert panel.summary.text() == "these are all" and "counted exactly" in panel.summary.toolTip()
    assert panel.remark.isHidden() and panel.method.isHidden()
    user.click(tuple(user.equilibria[1].state))
    user.wait()
    assert "counted exactly" in panel.method.text()

    monkeypatch.setattr("dynamics.analysis.equilibria.equilibria._are_all", lambda *_: False)
    user.workspace.apply(edits.with_value, "a1", 2.0)
    user.wait()
    caveat = panel.remark.text()
    assert "can miss one" in caveat and _words_in_a_drag(user, "a1") == {("with eigenvalues", caveat)}
