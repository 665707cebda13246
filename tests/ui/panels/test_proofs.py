"""Formulas, proofs, claims and the report, as the window offers them."""

import re
import shutil
import subprocess

import pytest
from PySide6.QtGui import QGuiApplication

import main
from dynamics.language.library import builtin, builtin_names
from ui.document.claim_edits import is_own
from ui.document.file_format import load_document
from ui.tools.side.formulas import FORMULAS


def _open(user, name):
    user.pick(name)
    panel = user.window.side.proofs
    assert not panel.is_open and FORMULAS not in user.workspace.results.wanted
    user.press(panel.heading)
    user.wait()
    return panel


def _conditions(panel):
    return [(row.numbers, row.tone) for row in panel.formulas.view.rows if row.numbers]


def test_the_chosen_equilibrium_is_shown_in_symbols_with_live_numbers(user):
    panel = _open(user, "allee-feedback")
    assert [tone for _, tone in _conditions(panel)] == ["good", "good"]
    derived = user.workspace.results.latest(FORMULAS)
    user.click((0, 0))
    user.wait()
    assert _conditions(panel) == [("0.2 ≤ 2", "bad")]
    user.slide("beta", 1.0)
    user.wait()
    assert _conditions(panel) == [("1 ≤ 2", "bad")] and user.workspace.results.latest(FORMULAS) is derived
    user.press(panel.formulas.copy)
    assert r"{\beta} > \frac{r b}{a c}" in QGuiApplication.clipboard().text()


def test_a_proof_is_given_in_steps_and_a_failure_is_named(user):
    panel = _open(user, "allee-predator")
    assert "attracts every positive start" in panel.attraction.statement.text()
    user.press(panel.attraction.steps.heading)
    user.wait()
    assert any("Lyapunov" in row.words for row in panel.attraction.view.rows)
    user.pick("competition")
    assert "The axes draw no positive orbit" in panel.attraction.statement.text()


def test_the_section_is_absent_where_it_does_not_apply(user):
    panel = _open(user, "pendulum")
    assert panel.planar.isVisible() and not panel.formulas.isVisible() and not panel.attraction.isVisible()
    user.pick("logistic-map")
    assert not panel.isVisible()


def test_no_claim_is_offered_where_none_can_be_checked(user):
    user.pick("allee-noise")
    assert not user.window.side.theorems.isVisible()


def test_a_claim_is_added_broken_shown_saved_and_removed(user, tmp_path):
    user.pick("rosenzweig-macarthur")
    panel = user.window.side.theorems
    assert panel.isVisible() and not panel.is_open
    user.press(panel.heading)
    user.press(panel.add)
    user.type(panel.form.when, "K < nothing")
    assert panel.form.isVisible() and "nothing" in panel.form.problem.text() and not user.document.model.theorems
    user.type(panel.form.when, "0 < d < c*a, K < 5*h")
    user.wait()
    assert user.document.model.theorems[0].when == ("0 < d", "d < c*a", "K < 5*h")
    user.press(panel.refute)
    user.wait()
    (view,) = panel.cards.views
    assert view.card.search.startswith("False")
    user.press(view.load)
    user.wait()
    assert view.card.finding.startswith("Disagrees") and view.card.has_counterexample and len(user.orbits) == 1
    user.path = tmp_path / "claim.isocline"
    user.window.files.save_as()
    user.wait()
    assert load_document(str(user.path)).model.theorems == user.document.model.theorems
    claims = user.document.model.theorems
    user.write(user.document.model.equations.text.replace("- d*y", "- d*y - y^2"))
    assert user.document.model.theorems == claims and not panel.cards.views[0].card.search
    user.press(panel.cards.views[0].remove)
    assert not user.document.model.theorems


def test_the_report_is_written_with_its_figures(user, tmp_path):
    user.pick("allee-feedback")
    user.path = tmp_path / "my 100% report.tex"
    user.act("Export a Report as LaTeX")
    user.wait()
    text = user.path.read_text(encoding="ascii")
    figures = re.findall(r"\\includegraphics\[.*?\]\{(.*?)\}", text)
    assert len(figures) == 3 and all((tmp_path / name).read_bytes().startswith(b"%PDF") for name in figures)
    assert all(words in text for words in (r"\frac{dx}{dt}", r"{\beta} > \frac{r b}{a c}", "Dulac", "Theorem 4.1"))


def test_a_users_words_stay_words_in_the_report(qapp, tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(
        "name = '50% \\input{x} & β₁ 漢'\nequations = \"x' = r - x\"\n[parameters]\nr = 1", encoding="utf-8"
    )
    assert main.main(["report", str(model), "-o", str(tmp_path / "report.tex")]) == 0
    text = (tmp_path / "report.tex").read_text(encoding="ascii")
    assert r"50\% \textbackslash{}input\{x\} \&" in text and "U+6F22" in text
    assert main.main(["report", str(model), "-o", str(tmp_path / "report.pdf")]) == 2


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_report_compiles(qapp, tmp_path):
    assert main.main(["report", "may-cooperation", "-o", str(tmp_path / "report.tex")]) == 0
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert result.returncode == 0, result.stdout[-2000:]


def test_no_published_theorem_passes_for_a_users_own_claim():
    models = map(builtin, builtin_names())
    assert [theorem.name for model in models for theorem in model.theorems if is_own(theorem, model)] == []
