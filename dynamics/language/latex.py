"""Syntax -> LaTeX, in the order and grouping that the user wrote."""

import re
from collections.abc import Mapping
from functools import lru_cache

from dynamics.language.derivative_syntax import DOTS, LEIBNIZ, order_of
from dynamics.language.equations import Equations
from dynamics.language.functions import SPELLINGS
from dynamics.language.names import GREEK, LETTER
from dynamics.language.special_functions import BESSELS, GAMMAS
from dynamics.language.syntax import EventStatement, Node, Role, Statement, Trigger, nodes_in

_COMMANDS = {name: rf"\{name}" for name in GREEK} | {"omicron": "o"}
_COMMANDS |= {GREEK[name]: command for name, command in _COMMANDS.items()}
_SIGNS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_OPERATORS = ("ln", "log", "sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh", "min", "max", "exp")
LONGEST_EXPONENT = 24  # characters of LaTeX up to which exp(u) is set as a power of e
TALLEST = 5  # fractions, roots, powers and tall brackets within one another: each doubles the typesetter's work


def _word(word: str) -> str:
    if word in _COMMANDS:
        return f"{{{_COMMANDS[word]}}}"
    letters = "".join(f"{{{_COMMANDS[c]}}}" if c in _COMMANDS else r"\_" if c == "_" else c for c in word)
    return letters if len(word) < 2 or word.isdigit() else rf"\mathrm{{{letters}}}"


@lru_cache(maxsize=1024)
def name_latex(name: str) -> str:
    """a1 and x_m get subscripts, beta its letter, u_star an asterisk, and a whole word upright type."""
    if name.endswith("'"):
        letters = name_latex(name.rstrip("'"))
        return (f"{{{letters}}}" if "^" in letters else letters) + "'" * order_of(name)
    if name.endswith("_star") and len(name) > 5:
        return f"{{{name_latex(name[:-5])}}}^{{*}}"
    parts = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)(\d+)", name)
    if not parts and name not in _COMMANDS:
        parts = re.fullmatch(f"({LETTER})({LETTER})", name)
    return f"{_word(parts[1])}_{{{_word(parts[2])}}}" if parts else _word(name)


def name_text(name: str) -> str:
    """The nearest that plain text comes to `name_latex`, for menus and tooltips."""
    if name.endswith("'"):
        return name_text(name.rstrip("'")) + "′" * order_of(name)
    letters, digits = name.rstrip("0123456789"), name[len(name.rstrip("0123456789")) :]
    return GREEK.get(letters, letters) + digits.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def _bare(node: Node) -> Node:
    while node.kind == "group":
        node = node.parts[0]
    return node


def _has_room(*parts: str) -> bool:
    """Whether one more level may be built round the parts. If not, it is written out in a line."""
    heights = [0]
    for mark in re.findall(r"(?:\\frac|\\sqrt|\^)\{|\\left|\\right|[{}]", " ".join(parts).replace("}{", "}^{")):
        if mark in ("}", r"\right"):
            heights.pop()
        else:
            heights.append(heights[-1] + (mark != "{"))
            if heights[-1] >= TALLEST:
                return False
    return True


def _brackets(inner: str) -> str:
    inner = f"{{{inner}}}" if inner.startswith("-") else inner  # or ziamath spaces the sign as a subtraction
    is_tall = r"\frac" in inner or r"\int" in inner
    return rf"\left({inner}\right)" if is_tall and _has_room(inner) else f"({inner})"


def _fraction(above: str, below: str) -> str:
    return rf"\frac{{{above}}}{{{below}}}" if _has_room(above, below) else f"(({above}) / ({below}))"


class _Setter:
    def __init__(self, equations: Equations) -> None:
        self.time = equations.scope.time
        self.own = {*equations.scope.functions, *equations.scope.known, *equations.parameters}
        self.functions = equations.scope.functions

    def of(self, node: Node) -> str:
        if node.kind == "number":
            digits, _, exponent = node.text.lower().partition("e")
            return digits + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")
        if node.kind == "name":
            return self.name(node)
        if node.kind == "product":
            return self.product(node)
        if node.kind == "call":
            return self.call(node)
        if node.kind == "power":
            base, exponent = self.of(node.parts[0]), self.of(_bare(node.parts[1]))
            if base in ("e", r"\mathrm{e}"):  # a reader takes e to a power for the constant
                base = "(e)" if "e" in self.own else "e"
            if not _has_room(f"^{{{base}}}", exponent):
                return rf"\operatorname{{pow}}({base}, {exponent})"
            is_plain = node.parts[0].kind == "group" or not re.search(r"\^|\\int|\\times|'$|^\\frac", base)
            return f"{base if is_plain else _brackets(base)}^{{{exponent}}}"
        parts = [self.of(part) for part in node.parts]
        if node.kind == "sum":
            return " ".join(f"{sign} {part}" for sign, part in zip(node.signs, parts, strict=True)).removeprefix(
                "+ "
            )
        if node.kind in ("and", "or"):
            return rf" \;\text{{{node.kind}}}\; ".join(parts)
        if node.kind == "compare":
            return f"{parts[0]} {_SIGNS[node.text]} {parts[1]}"
        return (self.name(node) if node.kind == "earlier" else "") + _brackets(parts[0])

    def name(self, node: Node) -> str:
        """A derivative is set as it was written."""
        order, letters = order_of(node.text), name_latex(node.text.rstrip("'"))
        if node.notation == LEIBNIZ:
            power = f"^{{{order}}}" if order > 1 else ""
            return rf"\frac{{d{power}{letters}}}{{d{name_latex(self.time)}{power}}}"
        if node.notation == DOTS and order <= 2 and "mathrm" not in letters and "^" not in letters:
            letter, mark, subscript = letters.partition("_{")
            return rf"\{'d' * order}ot{{{letter}}}{mark}{subscript}"
        return r"\mathrm{e}" if node.text == "e" and "e" not in self.own else name_latex(node.text)

    def looks_like_argument(self, before: Node | str, factor: Node | str) -> bool:
        """Whether x*(t - 1), set with no dot, would be read as x(t - 1), or a name as a function."""
        if isinstance(before, str) or isinstance(factor, str) or factor.kind not in ("group", "sum"):
            return False
        has_time = any(node.text == self.time for node in nodes_in(_bare(factor)) if node.kind == "name")
        is_function = before.kind == "name" and before.text in SPELLINGS and before.text != "gamma"
        return is_function or (has_time and before.kind in ("name", "power"))

    def row(self, factors: list[Node | str], alone_is_bare: bool) -> str:
        if len(factors) == 1 and alone_is_bare and isinstance(factors[0], Node):
            return self.of(_bare(factors[0]))
        result = ""
        for before, factor in zip(["", *factors], factors, strict=False):
            text = factor if isinstance(factor, str) else self.of(factor)
            text = _brackets(text) if isinstance(factor, Node) and factor.kind == "sum" else text
            needs_dot = text[0] in "0123456789." or (text.startswith(r"\frac") and result[-1:].isdigit())
            needs_dot = needs_dot or self.looks_like_argument(before, factor)
            needs_gap = text.startswith((r"\mathrm", r"\operatorname")) or r"\mathrm" in result.rpartition(" ")[2]
            result += (r" \cdot " if needs_dot else r" \, " if needs_gap else " ") * bool(result) + text
        return result

    def product(self, node: Node) -> str:
        """a*b/c*d is a fraction and then d. A bracketed sum stays in front of a fraction, as authors set it."""
        done: list[Node | str] = []
        above: list[Node | str] = []
        below: list[Node | str] = []
        for sign, part in [*zip(node.signs, node.parts, strict=True), ("*", None)]:
            if sign == "*" and below:
                sums = [
                    i for i, factor in enumerate(above[:-1]) if isinstance(factor, Node) and factor.kind == "group"
                ]
                front = sums[-1] + 1 if sums else 0
                done += [*above[:front], _fraction(self.row(above[front:], True), self.row(below, True))]
                above, below = [], []
            if part is not None:
                (above if sign == "*" else below).append(part)
        return self.row([*done, *above], False)

    def call(self, node: Node) -> str:
        name, parts = node.text, [self.of(_bare(part)) for part in node.parts]
        if name in self.functions or name not in SPELLINGS:
            return name_latex(name) + _brackets(", ".join(parts))
        if (
            name == "noise"
            and node.parts[0].kind == "number"
            and not any(own.startswith(("xi", "ξ")) for own in self.own)
        ):
            return rf"\xi_{{{parts[0]}}}({name_latex(self.time)})"
        if name in BESSELS:
            return rf"\operatorname{{{name[-1].upper()}}}_{{{parts[0]}}}" + _brackets(parts[1])
        if name in GAMMAS:
            return (r"\operatorname{Γ}" if self.own & {"Gamma", "Γ"} else r"\Gamma") + _brackets(parts[0])
        if name == "memory":
            kernel = _bare(node.parts[1])
            weight = parts[1] + "(s)" * (kernel.kind == "name" and kernel.text in self.functions)
            weight = _brackets(weight) if kernel.kind == "sum" else weight
            return rf"\int_{{0}}^{{\infty}} {weight} \, {parts[0]}({name_latex(self.time)} - s) \, ds"
        if (
            name == "exp"
            and len(parts[0]) <= LONGEST_EXPONENT + 20 * (r"\frac" not in parts[0])
            and "e" not in self.own
            and _has_room(parts[0])
        ):
            return f"e^{{{parts[0]}}}"
        if name in ("sqrt", "abs") and _has_room(parts[0]):
            return rf"\sqrt{{{parts[0]}}}" if name == "sqrt" else rf"\left|{parts[0]}\right|"
        label = rf"\{name}" if name in _OPERATORS else rf"\operatorname{{{name.removesuffix('_kernel')}}}"
        return label + _brackets(", ".join(parts))

    def statement(self, statement: Statement) -> tuple[str, str]:
        name, time = name_latex(statement.name), name_latex(self.time)
        left = {
            Role.FLOW: rf"\frac{{d{name}}}{{d{time}}}",
            Role.MAP: f"{name}({time} + 1)",
            Role.HELPER: name,
            Role.FUNCTION: f"{name}({', '.join(map(name_latex, statement.arguments))})",
        }
        right = self.of(statement.body)
        right = _brackets(right) if statement.body.text == "==" else right
        return left[statement.role] if statement.left is None else self.of(statement.left), right

    def event(self, event: EventStatement) -> list[str]:
        """What stands before the colon, and then each change."""
        head = (r" \;\text{from}\; " if event.trigger is Trigger.EVERY else ", ").join(map(self.of, event.head))
        changes = [rf"{name_latex(own.name)} \leftarrow {self.of(own.value)}" for own in event.assignments]
        listed = [f"{change}," for change in changes[:-1]] + changes[-1:]
        return [
            rf"\text{{{event.trigger.value}}}\; {head}:",
            listed[0],
            *(rf"\; {change}" for change in listed[1:]),
        ]


@lru_cache(maxsize=512)
def formula_latex(node: Node, equations: Equations) -> str:
    return _Setter(equations).of(node)


def equation_terms(equations: Equations) -> list[list[str]]:
    """Each line as pieces between which it may be broken: the left side, then each term with its sign.

    An event's left side ends with a colon, and its terms are its changes.
    """
    setter, lines = _Setter(equations), []
    for statement in equations.statements:
        if statement.is_implied:
            continue
        left, right = setter.statement(statement)
        body = statement.body
        terms = (
            [f"{sign} {setter.of(part)}" for sign, part in zip(body.signs, body.parts, strict=True)]
            if body.kind == "sum"
            else [right]
        )
        lines.append([left, terms[0].removeprefix("+ "), *terms[1:]])
    return lines + [setter.event(event) for event in equations.event_statements]


def equations_latex(equations: Equations) -> str:
    rows = [
        f"  {left} &{'' if left.endswith(':') else '='} {' '.join(terms)}"
        for left, *terms in equation_terms(equations)
    ]
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"


def model_latex(equations: Equations, values: Mapping[str, float]) -> str:
    """The equations, and under them the parameters' values."""
    numbers = (re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", f"{value:.6g}") for value in values.values())
    settings = ",\\quad ".join(
        f"{name_latex(name)} = {number}" for name, number in zip(values, numbers, strict=True)
    )
    return equations_latex(equations) + (f"$${settings}$$\n" if settings else "")
