"""Exact derivatives of formulas, the size of their rounding errors, and their factors."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from dynamics.language.expression import ONE, PI, ZERO, Expr, add, call, multiply, number, symbol, walk
from dynamics.language.functions import COMPARISONS
from dynamics.language.special_functions import PARTIALS


def _bell(value: Expr) -> Expr:
    return call("exp", -(value**2)) * 2 / call("sqrt", PI)


# name -> the partial derivatives, from the call itself and its arguments. A jump counts as flat.
_PARTIALS: dict[str, Callable[..., tuple[Expr, ...]]] = {
    "exp": lambda f, u: (f,),
    "ln": lambda f, u: (ONE / u,),
    "sqrt": lambda f, u: (ONE / (f * 2),),
    "cbrt": lambda f, u: (ONE / (f**2 * 3),),
    "abs": lambda f, u: (call("sign", u),),
    "erf": lambda f, u: (_bell(u),),
    "erfc": lambda f, u: (-_bell(u),),
    "sin": lambda f, u: (call("cos", u),),
    "cos": lambda f, u: (-call("sin", u),),
    "tan": lambda f, u: (f**2 + 1,),
    "sinh": lambda f, u: (call("cosh", u),),
    "cosh": lambda f, u: (call("sinh", u),),
    "tanh": lambda f, u: (call("cosh", u) ** -2,),
    "asin": lambda f, u: (ONE / call("sqrt", ONE - u**2),),
    "acos": lambda f, u: (-ONE / call("sqrt", ONE - u**2),),
    "atan": lambda f, u: (ONE / (u**2 + 1),),
    "asinh": lambda f, u: (ONE / call("sqrt", u**2 + 1),),
    "acosh": lambda f, u: (ONE / call("sqrt", u**2 - 1),),
    "atanh": lambda f, u: (ONE / (ONE - u**2),),
    "atan2": lambda f, y, x: (x / (x**2 + y**2), -y / (x**2 + y**2)),
    "pow": lambda f, u, p: (p * u ** (p - 1), call("if", f, f * call("ln", call("abs", u)), ZERO)),
    **dict.fromkeys(("sign", "floor", "heav", *COMPARISONS), lambda f, *args: (ZERO,) * len(args)),
    **PARTIALS,
}


@lru_cache(maxsize=4096)
def partials(node: Expr) -> tuple[Expr, ...]:
    """The derivatives of a sum, a product or a smooth call with respect to each of its arguments."""
    if node.op == "sum":
        return tuple(map(number, node.data[1]))
    if node.op == "product":
        return tuple(
            multiply([number(k), node, arg], [1, 1, -1]) for arg, k in zip(node.args, node.data, strict=True)
        )
    return _PARTIALS[node.data](node, *node.args)


def _choice(node: Expr) -> tuple[Expr, Expr, Expr] | None:
    """(test, yes, no) for a call that picks one of its arguments: the other may be undefined there."""
    if node.op != "call" or node.data not in ("if", "min", "max"):
        return None
    if node.data == "if":
        return node.args[0], node.args[1], node.args[2]
    first, second = node.args
    return (call("<=", first, second) if node.data == "min" else call("<=", second, first)), first, second


def derivatives(roots: Sequence[Expr], name: str) -> tuple[Expr, ...]:
    """The derivative of each formula with respect to the named symbol."""
    slope = {symbol(name): ONE}
    for node in walk(roots):
        if name not in node.free or not node.args:
            continue
        if choice := _choice(node):
            slope[node] = call("if", choice[0], slope.get(choice[1], ZERO), slope.get(choice[2], ZERO))
        elif node.op == "sum":  # which may have hundreds of terms, and only one that moves
            terms = zip(node.args, node.data[1], strict=True)
            slope[node] = add([number(weight) * slope[arg] for arg, weight in terms if arg in slope])
        else:
            chain = zip(node.args, partials(node), strict=True)
            slope[node] = add([partial * slope[arg] for arg, partial in chain if arg in slope])
    return tuple(slope.get(root, ZERO) for root in roots)


def jacobian(roots: Sequence[Expr], names: Sequence[str]) -> tuple[Expr, ...]:
    """The matrix of derivatives, row by row: one row a formula, one column a name."""
    columns = [derivatives(roots, name) for name in names]
    return tuple(column[row] for row in range(len(roots)) for column in columns)


def magnitudes(roots: Sequence[Expr]) -> tuple[Expr, ...]:
    """What each formula would add up to if nothing cancelled.

    Times the machine epsilon this is a first-order bound on the error from rounding its inputs and its steps
    (a running error analysis), which tells a value that is zero from one that is only small.
    """
    size: dict[Expr, Expr] = {}
    for node in walk(roots):
        if choice := _choice(node):
            size[node] = call("if", choice[0], size[choice[1]], size[choice[2]])
            continue
        terms = [call("abs", node)]
        if node.args:
            for arg, partial in zip(node.args, partials(node), strict=True):
                if arg.free:  # an exact zero under a root stays exact, though the slope there is infinite
                    term = call("abs", partial) * size[arg]
                    terms.append(call("if", size[arg], term, ZERO) if node.op == "call" else term)
        size[node] = add(terms)
    return tuple(size[root] for root in roots)


def factors(root: Expr) -> dict[Expr, int]:
    """The factors that stand in a formula as written, with their exponents, and those that its terms share.

    x*(r - x) - a*x*y gives x and r - x - a*y. Plain numbers are left out.
    """
    found: dict[Expr, dict[Expr, int]] = {}
    weight: dict[Expr, Expr] = {}
    for node in walk([root]):
        found[node], weight[node] = {node: 1}, ONE
        if node.op == "number":
            found[node], weight[node] = {}, node
        elif node.op == "product":
            merged: dict[Expr, int] = {}
            for arg, exponent in zip(node.args, node.data, strict=True):
                for factor, own in found[arg].items():
                    merged[factor] = merged.get(factor, 0) + exponent * own
            found[node] = {factor: exponent for factor, exponent in merged.items() if exponent}
            weight[node] = multiply([weight[arg] for arg in node.args], node.data)
        elif node.op == "sum" and not node.data[0]:
            terms = [found[arg] for arg in node.args]
            shared = {factor: min(term.get(factor, 0) for term in terms) for factor in terms[0]}
            shared = {factor: k for factor, k in shared.items() if k > 0 or len(terms) == 1}
            if shared:
                rests = [
                    multiply([weight[arg], *term, *shared], [1, *term.values(), *(-k for k in shared.values())])
                    for arg, term in zip(node.args, terms, strict=True)
                ]
                rest = add(rests, node.data[1])
                if rest.op == "number":
                    found[node], weight[node] = shared, rest
                else:
                    found[node] = shared | {rest: shared.get(rest, 0) + 1}
    return found[root] if weight[root] is not ZERO else {ZERO: 1}
