import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtGui import QImage

from dynamics.solvers import jit
from main import main
from ui.document import catalogue
from ui.jobs import native_code
from ui.panels.plane import PlanePanel
from ui.tools.plane.orbits import ORBITS

MAIN = Path(__file__).parents[3] / "main.py"
ENDLESS = "import sys, threading, pathlib; pathlib.Path(sys.argv[1]).touch(); threading.Event().wait()"


@pytest.fixture
def report(tmp_path, qapp):
    def run(*options):
        status = main(["self-test", "--report", str(tmp_path / "report.json"), *map(str, options)])
        return status, json.loads((tmp_path / "report.json").read_text())

    native_code.exercise()
    return run


@pytest.fixture
def first_start(user, tmp_path, monkeypatch):
    """first_start(code, ...) begins with an empty cache, and Python code as the child that should fill it."""

    def start(*child, cache=tmp_path / "cache"):
        monkeypatch.setattr(jit, "cache_folder", lambda: cache)
        monkeypatch.setattr(jit, "_failures", [])
        monkeypatch.setattr(jit, "_held", threading.Event())
        monkeypatch.setattr(native_code, "_program", lambda: [sys.executable, "-c", *map(str, child)])
        user.window.prepare_native_code()
        user.window.plane.fill()

    return start


def test_the_window_is_visited_without_touching_the_users_files(report, tmp_path, monkeypatch):
    monkeypatch.setenv("ISOCLINE_HOME", str(tmp_path / "home"))
    status, said = report("--window", "--screenshot", tmp_path / "window.png")
    assert (status, said["route"], said["was_cached"]) == (0, "compiled", True)
    assert said["window"]["clicked_orbit"] == said["window"]["delay_orbit"] == "compiled"
    assert set(said["window"]["figures"]) == {"png", "svg", "pdf"}
    assert not QImage(str(tmp_path / "window.png")).isNull()
    assert os.environ["ISOCLINE_HOME"] == str(tmp_path / "home") and not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    ("owner", "part", "broken", "problem"),
    [
        (PlanePanel, "launch", lambda *_: None, "launched no orbit"),
        (PlanePanel, "launch", lambda *_: 1 / 0, "ZeroDivisionError"),
        (catalogue, "manual", list, "Help has no pages"),
        (native_code, "exercise", lambda: ("compiled", 0.1), "missed by 0.1"),
    ],
)
def test_a_broken_part_fails_it(report, monkeypatch, owner, part, broken, problem):
    monkeypatch.setattr(owner, part, broken)
    status, said = report(*(["--window"] if owner is not native_code else []))
    assert status == 1 and not said["passed"] and problem in said["problem"]


def test_a_screenshot_needs_the_window(capsys):
    assert main(["self-test", "--screenshot", "window.png"]) == 2
    assert "--window" in capsys.readouterr().err


def test_switched_off_it_passes_on_scipy_and_says_why(tmp_path):
    environment = {**os.environ, "ISOCLINE_NO_NATIVE": "1", "ISOCLINE_CACHE": str(tmp_path)}
    done = subprocess.run([sys.executable, MAIN, "self-test"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0
    assert "Route: scipy" in done.stdout and "ISOCLINE_NO_NATIVE" in done.stdout
    assert f"Cache: {tmp_path}" in done.stdout and "not filled" in done.stdout


@pytest.mark.parametrize(
    ("child", "reason"),
    [
        ("import os; os._exit(11)", "ended with status 11"),
        ("import sys; open(sys.argv[-1], 'w').write('{\"reason\": \"LLVM said no\"}')", "LLVM said no"),
    ],
)
def test_when_the_child_fails_the_window_says_so_and_goes_on(user, first_start, child, reason):
    first_start(child)
    user.wait()
    assert "scipy" in user.message and reason in user.message
    assert user.orbits and all(orbit.route != "compiled" for orbit in user.orbits)


def test_a_cache_that_cannot_be_written_is_named(user, first_start, tmp_path):
    (tmp_path / "file").touch()
    first_start("pass", cache=tmp_path / "file" / "cache")
    user.wait()
    assert "scipy" in user.message and str(tmp_path / "file") in user.message
    assert user.orbits


@pytest.mark.parametrize("quits", [False, True])
def test_scipy_draws_while_the_child_compiles_and_it_can_be_stopped(user, first_start, qtbot, tmp_path, quits):
    first_start(ENDLESS, tmp_path / "running")
    qtbot.waitUntil(
        lambda: (tmp_path / "running").exists() and user.workspace.results.is_done(ORBITS), timeout=120_000
    )
    assert all(orbit.route != "compiled" for orbit in user.orbits) and jit.failure() is None
    if quits:
        user.window.shut_down()  # which joins the worker, and that the child
        assert "cancelled" in jit.failure()
    else:
        user.window.controller.escape()
        user.qtbot.waitUntil(lambda: "scipy" in user.message and "cancelled" in user.message, timeout=60_000)


def test_only_our_own_caches_that_are_longest_out_of_use_are_deleted(tmp_path, monkeypatch):
    foreign = tmp_path / ("f" * 16)
    foreign.mkdir()
    folders = [tmp_path / f"{number:016x}" for number in range(jit.KEPT_CACHES + 1)]
    for moment, folder in enumerate([*folders[:-1], folders[0], folders[-1]]):
        monkeypatch.setattr(jit, "cache_folder", lambda folder=folder: folder)
        jit.open_cache()
        os.utime(next(folder.iterdir()), (moment, moment))
    assert set(tmp_path.iterdir()) == {foreign, *folders} - {folders[1]}


def test_every_further_solver_that_is_named_is_checked(report, monkeypatch):
    monkeypatch.setattr(native_code, "exercise_extra", {"events": 1.0, "noise": 0.0}.get)
    assert report("--also", "events", "--also", "noise")[0] == 1
    assert report("--also", "noise")[0] == 0


def test_help_keeps_its_capitals(capsys):
    assert main(["figure", "--help"]) == 0
    assert "Write a plot as PNG, SVG or PDF." in capsys.readouterr().out
