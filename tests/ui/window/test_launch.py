import gc
import subprocess
import sys
import threading

from ui.window import launch
from ui.window.window import Window


def test_waiting_threads_do_not_spin_on_windows(qapp, monkeypatch):
    usual = sys.getswitchinterval()
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "win32")
        launch.configure(qapp)
    whole_milliseconds = round(sys.getswitchinterval() * 1e6) // 1000  # as CPython waits there
    sys.setswitchinterval(usual)
    assert whole_milliseconds == 1


def test_garbage_is_collected_and_only_on_the_windows_thread(user):
    threads = []

    def note(*_):
        threads.append(threading.current_thread())

    gc.callbacks.append(note)
    try:
        user.slide("a1", 0.3, 0.4, 0.5)
        user.wait()
        worker = threading.Thread(target=lambda: threads.append([[] for _ in range(20_000)]))
        worker.start()
        worker.join()
        user.qtbot.waitUntil(lambda: isinstance(threads[-1], threading.Thread))
    finally:
        gc.callbacks.remove(note)
    assert {thread for thread in threads if isinstance(thread, threading.Thread)} == {threading.main_thread()}


def test_the_window_is_imported_without_the_solvers_and_the_heavy_analyses():
    code = "import sys, ui.window.launch; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    heavy = (
        "numba",
        "scipy",
        "sympy",
        "flint",
        "contourpy",
        "dynamics.solvers.integrate",
        "dynamics.language.typed",
    )
    assert "ui.window.window" in loaded
    assert not [name for name in loaded if name.startswith((*heavy, "dynamics.analysis.attractors"))]


def test_nothing_is_computed_until_the_plane_has_been_painted(user, qtbot):
    window = Window()
    try:
        with qtbot.waitSignal(window.workspace.refreshed):
            window.appearance.look.changed.emit()
        assert window.is_busy and not window.workspace.results.wanted
        window.show()
        qtbot.waitUntil(lambda: bool(window.workspace.results.held), timeout=60_000)
    finally:
        window.shut_down()
        window.close()
        window.deleteLater()
