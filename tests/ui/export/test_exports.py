"""Figures, tables and LaTeX, from the window and from the command line."""

import csv
import json
import sys
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QMessageBox

import main
from ui.export import animation
from ui.export.tables import to_csv


def _rows(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_png_has_the_chosen_width_and_resolution(qapp, tmp_path):
    assert (
        main.main(["figure", "allee-predator", "-o", str(tmp_path / "a.PNG"), "--width", "85", "--dpi", "600"])
        == 0
    )
    with Image.open(tmp_path / "a.PNG") as image:
        assert image.width == pytest.approx(85 / 25.4 * 600, abs=5) and image.info["dpi"][0] == pytest.approx(
            600, abs=1
        )
        assert 0.02 < (np.array(image.convert("L")) < 200).mean() < 0.2


@pytest.mark.parametrize(
    ("model", "plot"),
    [
        ("allee-predator", "plane"),
        ("spruce-budworm", "plane"),
        ("hutchinson", "series"),
        ("spruce-budworm", "bifurcations"),
        ("hutchinson", "eigenvalues"),
        ("allee-predator-memory", "kernel"),
    ],
)
def test_svg_and_pdf_are_vectors(qapp, tmp_path, model, plot):
    for name in ("a.svg", "a.pdf"):
        assert main.main(["figure", model, "--plot", plot, "-o", str(tmp_path / name)]) == 0
    tags = [element.tag.rpartition("}")[2] for element in ElementTree.parse(tmp_path / "a.svg").iter()]
    assert not {"image", "clipPath"} & set(tags) and {"polyline", "path", "text"} <= set(tags)
    assert QSvgRenderer(str(tmp_path / "a.svg")).isValid()
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Subtype /Image" not in pdf


def test_users_text_stays_text_in_an_svg(qapp, tmp_path):
    model = tmp_path / "m.toml"
    model.write_text(
        "name = '</title><script>'\nequations = \"x' = y; y' = -x\"\n[variables]\nx = {about = '<b>&\\\\frac'}"
    )
    assert main.main(["figure", str(model), "-o", str(tmp_path / "a.svg")]) == 0
    texts = [element.text for element in ElementTree.parse(tmp_path / "a.svg").iter()]
    assert "</title><script>" in texts and "<b>&\\\\frac" in texts


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "a.jpg"], ".png"),
        (["-o", "missing/a.png"], "cannot be written"),
        (["-o", "a.png", "--dpi", "1e6"], "million"),
        (["-o", "a.png", "--width", "0"], "width"),
        (["-o", "a.png", "--plot", "kernel"], "no memory"),
    ],
)
def test_a_figure_that_cannot_be_made_says_why(qapp, tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main.main(["figure", "allee-predator", *arguments]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_figures_from_the_window(user, tmp_path):
    user.path = tmp_path / "figure"
    user.act("Export a Figure")
    user.window.exports.form.accept()
    user.act("Copy the Plane")
    user.wait()
    assert (tmp_path / "figure.pdf").stat().st_size > 5000 and QApplication.clipboard().image().width() > 1000
    QApplication.clipboard().clear()


def test_tables_from_the_window(user, tmp_path):
    for name in ("Orbits", "Equilibria", "Branches"):
        user.path = tmp_path / name
        user.act(f"{name} as CSV")
    user.wait()
    orbits, equilibria, branches = (
        _rows(tmp_path / f"{name}.csv") for name in ("Orbits", "Equilibria", "Branches")
    )
    assert (
        orbits[0] == {"orbit": "1", "t": "0.0", "x": "0.3", "y": "0.5", "remark": ""}
        and orbits[-1]["orbit"] == "8"
    )
    assert (
        float(equilibria[1]["eigenvalue 1 im"]) == pytest.approx(0.15320142) and equilibria[1]["kind"] == "focus"
    )
    assert (pytest.approx(1), "branch point") in [(float(row["a1"]), row["bifurcation"]) for row in branches]


def test_the_textbook_name_is_the_last_column_of_the_equilibria(user, tmp_path):
    user.pick("lorenz")
    user.path = tmp_path / "points.csv"
    user.act("Equilibria as CSV")
    user.wait()
    rows = _rows(user.path)
    assert list(rows[0])[-1] == "textbook name"
    assert sorted(row["textbook name"] for row in rows) == ["saddle", "saddle-focus", "saddle-focus"]


def test_a_report_asks_before_it_replaces_a_figure(user, tmp_path):
    user.pick("logistic")
    user.path, figure = tmp_path / "paper.tex", tmp_path / "paper-plane.pdf"
    figure.write_bytes(b"mine")
    user.answer = QMessageBox.StandardButton.No
    user.act("Export a Report as LaTeX")
    user.wait()
    assert user.questions == 1 and figure.read_bytes() == b"mine" and not user.path.exists()
    user.answer = QMessageBox.StandardButton.Yes
    user.act("Export a Report as LaTeX")
    user.wait()
    assert figure.read_bytes().startswith(b"%PDF") and user.path.exists()


def test_text_in_a_table_is_never_a_formula():
    assert to_csv([["=1+1", " @x", "a,b", -1.5]]).decode("utf-8-sig") == "'=1+1,' @x,\"a,b\",-1.5\r\n"


def test_latex_goes_to_the_clipboard(user):
    user.act("Copy the Equations as LaTeX")
    assert r"\frac{dy}{dt} &=" in QApplication.clipboard().text()
    user.act("Copy the Equilibria as LaTeX")
    user.wait()
    assert r"$0.148331$ & $0.148331$ & stable focus & $-0.225 \pm 0.1532i$ \\" in QApplication.clipboard().text()
    QApplication.clipboard().clear()


def test_a_sweep_is_saved_as_a_gif_that_goes_there_and_back(user, tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "FRAMES", 4)
    user.path = tmp_path / "sweep.gif"
    user.window.model.parameters.filmed.emit("a1")
    user.wait()
    with Image.open(user.path) as gif:
        frames = [gif.seek(index) or gif.convert("RGB").tobytes() for index in range(gif.n_frames)]
    assert len(frames) == 6 and frames[1] == frames[5] != frames[2]


def test_the_models_command_lists_examples(capsys):
    assert main.main(["models", "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["models"][0]
    assert first["name"] == "allee-predator" and "Example 5.3, Figure 3" in first["examples"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_with_no_display_it_points_to_the_commands(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main.main([]) == 2
    assert "isocline models" in capsys.readouterr().err
