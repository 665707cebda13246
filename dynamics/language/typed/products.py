"""Unknown names that are products: kXY is k*X*Y."""

import re
from collections.abc import Collection

from dynamics.language.functions import SPELLINGS
from dynamics.language.names import GREEK, LETTER, spelled_out
from dynamics.language.typed.context import Context
from dynamics.language.typed.traced import Found, Piece, Traced
from dynamics.language.typed.words import LEIBNIZ, MARKS, NAME, NUMBER

MOST_COEFFICIENTS = 2  # unknown letters before the variables, as e and a in eaNP. With more it is a word.
LONGEST_PRODUCT = 24  # characters
_LETTER = rf"{'|'.join(sorted(GREEK, key=len, reverse=True))}|eps|{LETTER}"
_SYMBOL = rf"(?:{_LETTER})(?:_?\d+)?"
# Words that modellers use as names, and endings that they use as subscripts.
SUBSCRIPTS = "max|min|ext|app|inf|tot|syn|ref|rest|out"
_WORDS = rf"dt|eps|amp|lam|sig|gam|tol|len|rate|mass|cost|\w{{0,2}}(?:{SUBSCRIPTS})"
_BARE = sorted((name for name in SPELLINGS if name.lower() not in GREEK and name != "if"), key=len, reverse=True)


class Splitter:
    """`known` are the names with a value or a definition, and `alone` further symbols that stand by themselves."""

    def __init__(
        self, variables: Collection[str], known: Collection[str], alone: Collection[str], time: str
    ) -> None:
        self._variables, self.time = {spelled_out(name) for name in variables}, time
        self._whole = {spelled_out(name) for name in (*variables, *known, time, "pi")}
        self._known = self._whole | {spelled_out(name) for name in alone if re.fullmatch(_SYMBOL, name)}
        self._factors: dict[str, list[str] | None] = {}

    def is_known(self, name: str) -> bool:
        return spelled_out(name) in self._whole

    def _cheapest(self, name: str) -> list[str] | None:
        """The split with the fewest unknown parts, and then the fewest parts."""
        best: dict[int, tuple[int, int, list[str]]] = {0: (0, 0, [])}
        for end in range(1, len(name) + 1):
            choices = []
            for start, (unknown, count, parts) in best.items():
                part = name[start:end]
                is_known = spelled_out(part) in self._known
                if is_known or re.fullmatch(_SYMBOL, part):
                    choices.append((unknown + (not is_known), count + 1, [*parts, part]))
            if choices:
                best[end] = min(choices)
        return best[len(name)][2] if len(name) in best else None

    def changes(self, name: str) -> bool:
        return spelled_out(name) in self._variables or name == self.time

    def factors(self, name: str) -> list[str] | None:
        if name not in self._factors:
            self._factors[name] = self._judged(name)
        return self._factors[name]

    def _judged(self, name: str) -> list[str] | None:
        if self.is_known(name) or name in SPELLINGS or len(name) > LONGEST_PRODUCT or re.fullmatch(_SYMBOL, name):
            return None
        parts = self._cheapest(name)
        if parts is None or len(parts) < 2:
            return None
        unknown = [part for part in parts if spelled_out(part) not in self._known]
        if re.fullmatch(_WORDS, name) and not all(map(self.is_known, parts)):
            return None
        if not unknown:
            return parts
        last = parts[-1]
        has_variable = any(spelled_out(part) in self._variables for part in parts)
        if len(unknown) == 1 and len(parts) <= 3:
            return parts if has_variable or (last == self.time and len(parts) == 2) else None
        changing = [self.changes(part) for part in parts]
        is_ordered = changing == sorted(changing) and has_variable
        return parts if is_ordered and len(unknown) <= MOST_COEFFICIENTS and changing.count(False) <= 3 else None

    def call(self, name: str, is_called: bool) -> tuple[list[str], str, list[str]] | None:
        """The factors before a function, the function, and its argument: Fcos(...) and asinx."""
        for function in _BARE if not self.is_known(name) and name not in SPELLINGS else ():
            front, found, back = name.rpartition(function)
            if not found or bool(back) == is_called or len(function) < (2 if is_called or not front else 3):
                continue
            before, after = (self._parts(own) for own in (front, back))
            if before is not None and after is not None and (is_called or self.changes(after[-1])):
                return before, function, after
        return None

    def _parts(self, name: str) -> list[str] | None:
        if self.is_known(name) or re.fullmatch(_SYMBOL, name):
            return [name]
        return self.factors(name) if name else []


def as_two_symbols(name: str, unmarked: Collection[str]) -> tuple[str, str] | None:
    """m and x in mx, if that is never written without a mark."""
    parts = re.fullmatch(rf"({_SYMBOL})({_SYMBOL})", name)
    return None if parts is None or name in unmarked or re.fullmatch(_SYMBOL, name) else (parts[1], parts[2])


def differentiated_last(name: str, others: Collection[str], unmarked: Collection[str]) -> tuple[str, str] | None:
    """m and x in mx'', if mx is never written without its mark while x, or cx, is."""
    if (parts := as_two_symbols(name, unmarked)) is None:
        return None
    is_seen = any(re.fullmatch(rf"(?:{_SYMBOL})?{parts[1]}", other) for other in others if other != name)
    return parts if is_seen or parts[0] == parts[1] else None


def with_products(formula: Traced, splitter: Splitter, uses_stars: bool, context: Context) -> Traced:
    squeezed = formula.text.replace(" ", "")

    def product(found: Found) -> Piece:
        name = found["name"].text
        if not name or name in context.whole or found["marks"]:
            return found[0]
        if call := splitter.call(name, formula.text[found.end : found.end + 1] == "("):
            text = "*".join([*call[0], call[1]]) + (f"({'*'.join(call[2])})" if call[2] else "")
        elif parts := splitter.factors(name):
            text = "*".join(parts)
            is_subscripted = splitter.changes(parts[0]) and not splitter.changes(parts[-1])
            differences = (f"({parts[0]}-{name})", f"({name}-{parts[0]})")  # as in k(T - Ta), or gk*(v - vk)
            is_likely = is_subscripted and (uses_stars or any(own in squeezed for own in differences))
            if is_likely and not all(map(splitter.is_known, parts)):
                context.say(f"`{name}` is one name. Write {text} for the product.")
                return found[0]
        else:
            return found[0]
        context.say(f"`{name}` is read as {text}.", name)
        if re.search(r"(?:/|\^ ?-?)[ \d.]{0,20}$", formula.text[max(found.start - 25, 0) : found.start]):
            after = formula.text[found.end : found.end + 1]
            return text if after in ("^", "(") or formula.text[found.start - 1].isdigit() else f"({text})"
        return text

    return formula.sub(rf"{LEIBNIZ}|{NUMBER}|(?P<name>{NAME})(?P<marks>[{MARKS}]*)", product)
