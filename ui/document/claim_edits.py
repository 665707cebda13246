"""Edits that add and remove the user's own claims, and that show a counterexample."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from dynamics.analysis.proofs.theorems import conditions
from dynamics.language.errors import ModelError
from dynamics.language.model import Model, Theorem
from ui.document.document import Document, Start
from ui.document.edits import LONGEST_SPAN, in_model, on_screen, with_starts

if TYPE_CHECKING:
    from dynamics.analysis.proofs.counterexamples.results import Counterexample

MOST_THEOREMS = 30
VERBS = {
    "stable": "is stable",
    "attracts": "attracts every positive start",
    "unstable": "is unstable",
    "exists": "exists, and is the only one",
    "absent": "does not exist",
}


def _sentence(claim: str, present: Sequence[str], variables: Sequence[str]) -> str:
    if not present:
        subject = "The origin"
    elif len(present) == len(variables):
        subject = "The positive equilibrium"
    else:
        subject = f"The equilibrium with only {' and '.join(present)}"
    return f"{subject} {VERBS[claim]}."


def is_own(theorem: Theorem, model: Model) -> bool:
    """Whether it is named and worded as the claims that are added here."""
    is_numbered = theorem.name.removeprefix("Claim ").isdigit()
    return is_numbered and theorem.says == _sentence(theorem.claim, theorem.present, model.equations.variables)


def surviving_claims(old: Model, new: Model) -> tuple[Theorem, ...]:
    """The user's own claims whose variables and parameters the new equations still have."""
    kept = []
    for theorem in old.theorems:
        if is_own(theorem, old) and set(theorem.present) <= set(new.equations.variables):
            with contextlib.suppress(ModelError):
                conditions(new, theorem)
                kept.append(
                    replace(theorem, says=_sentence(theorem.claim, theorem.present, new.equations.variables))
                )
    return tuple(kept)


def _comparisons(text: str) -> Iterator[str]:
    """They are parted by `and` or a semicolon, or by a comma outside brackets. A chain a < b < c makes two."""
    for part in re.split(r"\band\b|;|&+|,(?![^()]*\))", text):
        pieces = re.split(r"(<=|>=|==|!=|<|>|≤|≥|≠|=)", part)
        if len(pieces) == 1 and part.strip():
            yield part.strip()
        for left, sign, right in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False):
            yield f"{left.strip()} {'==' if sign == '=' else sign} {right.strip()}"


def with_claim(document: Document, when: str, claim: str, present: Sequence[str]) -> Document:
    """It comes first among the theorems. Raises ModelError for a faulty condition."""
    model = document.model
    if len(model.theorems) >= MOST_THEOREMS:
        raise ModelError(f"A model can show at most {MOST_THEOREMS} theorems and claims. Remove one first.")
    names = {theorem.name for theorem in model.theorems}
    name = next(own for number in range(1, len(names) + 2) if (own := f"Claim {number}") not in names)
    says = _sentence(claim, present, model.equations.variables)
    theorem = Theorem(name, tuple(_comparisons(when)), says, claim, tuple(present))
    conditions(model, theorem)
    return in_model(document, theorems=(theorem, *model.theorems))


def without_theorem(document: Document, index: int) -> Document:
    theorems = document.model.theorems
    return in_model(document, theorems=(*theorems[:index], *theorems[index + 1 :]))


def at_counterexample(document: Document, found: "Counterexample") -> Document:
    """With its values and ranges, and one orbit that shows it."""
    model = document.model.with_values(found.values).with_ranges(found.ranges)
    start = Start(dict(zip(model.equations.variables, found.start, strict=True)))
    duration = min(max(found.duration, 1 / LONGEST_SPAN), LONGEST_SPAN)
    document = replace(document, model=replace(model, duration=duration))
    document = on_screen(document, example="", starts=(), kept=(), sketch=(), view=None, needs_range=())
    return with_starts(document, [start])
