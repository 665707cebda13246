"""What is typed or pasted in the editor, and files of other kinds in the window."""

import re

import pytest
from PySide6.QtWidgets import QLabel

from dynamics.language.model_file import parse_model
from ui.document import edits
from ui.document.file_format import document_text, parse_document


@pytest.fixture
def editor(user):
    user.keys("Ctrl+N")
    return user.window.model.editor


def remarks(editor):
    return {label.text(): keep for label, keep in editor.remarks.rows if label.isVisible()}


def test_a_product_is_announced_and_one_click_makes_it_a_name(user, editor):
    user.write("X' = -kXYZ + kXY")  # half typed: the name has a slider for now
    user.write("X' = -kXY\nY' = 1 - Y")
    assert list(user.document.model.values) == ["k"]
    user.press(remarks(editor)["‘kXY’ is read as k*X*Y."])
    user.wait()
    assert list(user.document.model.values) == ["kXY"] and not remarks(editor)


def test_values_and_starts_are_applied_once(user, editor):
    user.write("N' = r N (1 - N/K)\nK = 500  # room\nN(0) = 20")
    model = user.document.model
    assert (model.values, model.parameter("K").about) == ({"r": 1, "K": 500}, "room")
    assert user.orbits[0].states[0, 0] == 20 and not editor.has_draft()
    user.workspace.apply(edits.with_value, "K", 300)
    user.write("N' = r N (1 - N/K) - 1\nK = 500\nN(0) = 20")
    assert user.document.model.values["K"] == 300
    user.press(editor.done)
    assert editor.text.toPlainText() == "N' = r N (1 - N/K) - 1"


def test_pasted_latex_is_saved_with_its_meaning(user, editor):
    user.write(r"\[ \ddot\theta + e\dot\theta + \sin\theta = e^{-t}, \quad \theta(0) = 2 \]")
    model = user.document.model
    assert (model.equations.variables, model.values) == (("theta", "theta'"), {"e": 1})
    assert user.plot.picture.y.latex == r"{\theta}'"
    saved = parse_document(document_text(user.document))
    assert saved == user.document and saved.model.equations.rates == model.equations.rates


def test_editing_a_file_keeps_its_e_and_its_helpers(user):
    model = parse_model('''equations = "x' = e*K - x + dx\\nK = 2\\ndx = 1"''')
    user.window.files.begin(edits.opened(model))
    assert "2.718" in user.window.model.notes.text()
    editor = user.window.model.editor
    user.write(editor.text.toPlainText().replace("- x", "- 2x"))
    assert not user.document.model.values
    assert user.equilibria[0].state[0] == pytest.approx((2 * 2.718281828459045 + 1) / 2)


def test_a_mistake_is_underlined_in_the_text_as_it_was_pasted(user, editor):
    user.write("\\begin{align}\n\\dot x &= \\frac{x}{2} + \\sum_i y_i\n\\end{align}")
    assert [mark.cursor.selectedText() for mark in editor.text.extraSelections()] == ["\\sum"]
    assert "Line 2" in editor.problem.text()


def test_the_x_of_a_slope_field_is_not_called_time(user, editor):
    user.write("y' = x - y^2, y(1) = 2")
    assert "‘x’ appears" in user.window.side.equilibria.remark.text()
    assert "ends at x = " in user.window.status.remark.text()
    user.write("dy/dx = kx - y")
    user.workspace.apply(
        edits.on_screen, layers=user.document.screen.layers | {"cycles", "basins", "separatrices"}
    )
    user.window.side.orbits.heading.setChecked(True)
    user.window.side.proofs.heading.setChecked(True)
    for action in ("Bifurcations", "Time series", "Clear"):
        user.act(action)
        user.wait()
        pictures = [plot.picture for plot in (user.plot, user.window.below.plots[0])]
        said = [label.text() for label in user.window.side.findChildren(QLabel) if label.isVisible()]
        said += [" ".join(entry.lines) for entry in user.window.side.orbits.list.entries]
        said += [text for own in pictures for text in (own.message, *(key.text for key in own.legend))]
        assert not [text for text in said if re.search(r"\b([Tt]ime\b|t = )", text)]


def test_a_text_file_opens_with_sliders_for_what_has_no_value(user, tmp_path):
    (tmp_path / "decay.txt").write_text("x' = -kx + b\nb = 3\n")
    assert user.window.files.open(tmp_path / "decay.txt")
    user.wait()
    assert user.document.model.values == {"k": 1, "b": 3} and "‘k’" in user.window.model.notes.text()
