"""Decides what each name in the statements is, and writes that out: products, calls, e, and what stands for time."""

import re
from collections.abc import Callable

from dynamics.language.typed import calls
from dynamics.language.typed.context import Context
from dynamics.language.typed.products import Splitter, as_two_symbols, differentiated_last, with_products
from dynamics.language.typed.rates import differentiated
from dynamics.language.typed.traced import Found, Piece, Traced
from dynamics.language.typed.words import EVENT, LEIBNIZ, MARKS, NAME, NUMBER, names_in, sides

_DEFINITION = rf"({NAME})(?:\(({NAME}(?:, ?{NAME})*)\))?"
_HEAD = rf"{NAME}[{MARKS}]*(?:[\[(][\w ,.+<=-]*[\])])?'?|{LEIBNIZ}"
_ALONE = rf"{LEIBNIZ}|{NUMBER}|(?P<name>{NAME})(?! ?[\[(])"
_UNMARKED = rf"{LEIBNIZ}|{NUMBER}|(?P<name>{NAME})(?P<marks>[{MARKS}]?)"


def _unmarked(statements: list[Traced]) -> set[str]:
    found = (own for statement in statements for own in statement.find_all(_UNMARKED))
    return {own["name"].text for own in found if own["name"] and not own["marks"]}


def _with_coefficients_apart(statements: list[Traced], context: Context) -> list[Traced]:
    """mx'' + cx' + kx = 0"""
    unmarked = _unmarked(statements) | context.whole | set(context.valued)
    valued = {sides(statement)[0].text for statement in statements} | set(context.valued)
    names = names_in(statements)

    def apart(found: Found) -> Piece:
        parts = found["marks"] and differentiated_last(found["name"].text, names, unmarked)
        is_second = statement.text.startswith("''", found.end - 1)
        if not parts and is_second and (two := as_two_symbols(found["name"].text, unmarked)):
            context.say(f"`{found['name'].text}` is one variable. Write {two[0]}*{two[1]}'' for the product.")
        if not parts or parts[1] in valued or (is_whole_side and f"{parts[1]}'" in valued):
            return found[0]
        context.say(f"{found[0].shown} is read as {parts[0]}*{parts[1]}{found['marks'].text}.", found["name"].text)
        return "*".join(parts) + found["marks"].text

    done = []
    for statement in statements:
        is_whole_side = bool(sides(statement)[0].fullmatch(rf"{NAME}'"))
        done.append(statement.sub(_UNMARKED, apart))
    return done


def time_of(statements: list[Traced], variables: set[str]) -> str | None:
    """As a left side names it."""
    defined = {sides(statement)[0].text for statement in statements}
    for statement in statements:
        left = sides(statement)[0]
        if found := left.search(LEIBNIZ):
            return found["by"].text
        found = left.search(rf"[{MARKS}][\[(]({NAME})[\])]|\(({NAME})\)'|^{NAME}[\[(]({NAME}) ?\+ ?1[\])]$")
        name = found and (found[1] or found[2] or found[3]).text
        if found and name and (found[3] or name not in variables | defined):
            return name
    return None


def _with_abscissa(statements: list[Traced], context: Context) -> list[Traced]:
    """In a first course y' = x - y is dy/dx."""
    names = names_in(statements)
    letters = "".join(name for name in names if len(name) <= 3 and name not in ("tan", "cot", "exp", "max"))
    is_defined = "x" in context.valued or any(sides(statement)[0].text == "x" for statement in statements)
    has_x = "x" in letters or any(re.fullmatch("(?:sin|cos|tan)x", name) for name in names)
    if differentiated(statements) != {"y"} or not has_x or "t" in names or is_defined:
        return statements
    context.say("`x` is the independent variable.", "x")

    def leibniz(found: Found) -> str:
        order = len(found[1].text)
        return "dy/dx" if order == 1 else f"d^{order}y/dx^{order}"

    return [
        statement.sub(r"^y('+)(?= ?=)", leibniz) if statement.search(r"^y'+ ?=") else _named_once(statement)
        for statement in statements
    ]


def _named_once(statement: Traced) -> Traced:
    left, right = sides(statement)
    found = left.search(r"(?<![^\W\d])y'++(?! ?\((?:-?[\d.]|pi))")
    return left[: found.end] + "(x)" + left[found.end :] + " = " + right if found else statement


def _check_one_time(statements: list[Traced], variables: set[str], time: str, context: Context) -> None:
    for statement in statements:
        for found in statement.find_all(LEIBNIZ) if not context.stands(statement) else ():
            if found["of"].text in variables and found["by"].text != time:
                raise found[0].error(
                    f"This derivative is by {found['by'].shown}, and another is by `{time}`. "
                    "Partial differential equations are not supported."
                )


def _in_formulas(statements: list[Traced], rewrite: Callable[[Traced], Traced]) -> list[Traced]:
    """All is rewritten but what a line defines, and the first word of an event."""
    done = []
    for statement in statements:
        left = sides(statement)[0]
        fixed = len(left.text) if left.fullmatch(_HEAD) else 0
        if re.match(EVENT, statement.text):
            fixed = len(re.split(r"\W", statement.text)[0])
        done.append(statement[:fixed] + rewrite(statement[fixed:]))
    return done


def with_meanings(statements: list[Traced], context: Context) -> list[Traced]:
    if not context.is_code:
        statements = _with_coefficients_apart(statements, context)
        if time_of(statements, differentiated(statements)) is None:
            statements = _with_abscissa(statements, context)
    variables = differentiated(statements)
    time = time_of(statements, variables) or "t"
    _check_one_time(statements, variables, time, context)
    heads = [head for statement in statements if (head := sides(statement)[0].fullmatch(_DEFINITION))]
    functions = {head[1].text for head in heads if head[2]}
    defined = names_in(head[0] for head in heads)
    alone = {own["name"].text for statement in statements for own in statement.find_all(_ALONE)} - {""}
    splitter = Splitter(variables, {*defined, *context.valued}, alone, time)
    if any(re.match(EVENT, statement.text) for statement in statements):
        context.whole |= {"and", "or", "from"}
    uses_stars = any(statement.search(r"\*") for statement in statements)

    def written_out(formula: Traced) -> Traced:
        if not context.is_code:
            formula = with_products(formula, splitter, uses_stars, context)
            formula = calls.with_powers_last(formula, splitter, functions, context)
            formula = calls.with_arguments(formula, splitter, context)
            formula = calls.with_noise(formula, splitter, context)
        return calls.with_calls(formula, splitter, alone, context)

    statements = _in_formulas(statements, written_out)
    has_own_e = calls.has_own_e(statements)
    statements = _in_formulas(statements, lambda formula: calls.with_exponentials(formula, has_own_e, context))
    for statement in statements if not context.is_code else ():
        calls.note_divisions(statement, context)
    return statements
