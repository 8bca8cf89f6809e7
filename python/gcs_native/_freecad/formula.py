"""FreeCAD's expressions, parsed and written anew as those of gcs/1.

Both count in millimetres and degrees, so a unit becomes a factor. FreeCAD's signs bind more tightly than its powers,
and its powers group from the left, so what is written has brackets wherever the two could differ.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

MAX_DEPTH = 40  # Of brackets and signs within each other.
LARGEST = 1e75  # Of the numbers of gcs/1.
MAX_CHARACTERS = 20_000  # Of what is written: some functions repeat their arguments.

UNITS = {"nm": 1e-6, "um": 1e-3, "µm": 1e-3, "mm": 1, "cm": 10, "dm": 100, "m": 1e3, "km": 1e6, "thou": 0.0254}
UNITS |= {"mil": 0.0254, "in": 25.4, '"': 25.4, "ft": 304.8, "'": 304.8, "yd": 914.4, "mi": 1609344}
UNITS |= {"deg": 1, "°": 1, "rad": math.degrees(1), "gon": 0.9, "M": 1 / 60, "\u2032": 1 / 60}
UNITS |= {"AS": 1 / 3600, "\u2033": 1 / 3600}
CONSTANTS = {"pi": math.pi, "e": math.e, "True": 1, "true": 1, "False": 0, "false": 0}

WORD = r"(?:[^\W\d][\w@]*|<<(?:[^\\>]|\\.)*>>)"
TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]?\d+)?)"
    rf"|(?P<cells>\$?[A-Z]{{1,2}}\$?\d+:\$?[A-Z]{{1,2}}\$?\d+)"
    rf"|(?P<path>(?:\.?{WORD}|\$)(?:[.#]{WORD}|\.?\$\w+|\[\d+\]|(?<=\$)\w+)*)"
    rf"|(?P<sign>[<>=!]=|\S))"
)
STEP = re.compile(r"<<((?:[^\\>]|\\.)*)>>|\[(\d{1,9})\]|([^.\[]+)")
COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")

Path = tuple[str | int, ...]


class UncarriedError(Exception):
    """The message says why an expression has no counterpart."""


class Term(NamedTuple):
    """An expression of gcs/1, and its value for the document as it is saved."""

    text: str
    value: float
    is_constant: bool = False
    binding: int = 3  # How tightly its outermost operation binds: 1 for a sum, 2 for a product.


class Node(NamedTuple):
    operation: str  # "chain" or "call", whose `text` has the signs or the function; "?"; "number", "path" or "cells".
    operands: tuple[Node, ...] = ()
    text: str = ""


def steps(path: str) -> Path:
    """Of `<<My sketch>>.Constraints[7]`: "My sketch", "Constraints" and 7."""
    found = STEP.findall(path)
    return tuple(int(k) if k else word.replace("$", "") or re.sub(r"\\(.)", r"\1", label) for label, k, word in found)


def number(value: float) -> Node:
    return Node("number", text=repr(value))


class Parser:
    """Recursive descent. `leaves` are the paths and the ranges of cells that the expression reads."""

    def __init__(self, text: str) -> None:
        tokens = [(str(found.lastgroup), found[0].strip()) for found in TOKEN.finditer(text.rstrip())]
        self.tokens, self.depth = [("end", ""), *reversed(tokens)], 0
        self.leaves: list[Node] = []
        self.root = self.choice()
        self.expect("")

    def take(self, *texts: str) -> str | None:
        return self.tokens.pop()[1] if self.tokens and self.tokens[-1][1] in texts else None

    def expect(self, text: str) -> None:
        if self.take(text) is None:
            raise self.unexpected()

    def unexpected(self) -> UncarriedError:
        text = self.tokens[-1][1] if self.tokens else ""
        return UncarriedError(f'"{text}" is not understood' if text else "it ends too soon")

    def nested(self, parse: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise UncarriedError(f"it is nested more than {MAX_DEPTH} deep")
        node = parse()
        self.depth -= 1
        return node

    def choice(self) -> Node:
        node = self.chain(0)
        if not self.take("?"):
            return node
        first = self.nested(self.choice)
        self.expect(":")
        return Node("?", (node, first, self.nested(self.choice)))

    def chain(self, level: int) -> Node:
        """Operators of one level in a row are one node, so that a long sum is no deep tree."""
        levels = (COMPARISONS, ("+", "-"), ("*", "/", "%"), ("^",))
        if level == len(levels):
            return self.signed()
        operands, signs = [self.chain(level + 1)], []
        while sign := self.take(*levels[level]):
            signs.append(sign)
            operands.append(self.chain(level + 1))
        return Node("chain", tuple(operands), " ".join(signs)) if signs else operands[0]

    def signed(self) -> Node:
        if sign := self.take("+", "-"):
            return Node("chain", (number(-1 if sign == "-" else 1), self.nested(self.signed)), "*")
        node = self.atom()
        if unit := self.take(*UNITS):
            factor = number(UNITS[unit])
            if self.take("^"):
                factor = Node("chain", (factor, self.nested(self.signed)), "^")
            node = Node("chain", (node, factor), "*")
            if unit == "'" and self.tokens[-1][0] == "number":  # Feet and inches.
                node = Node("chain", (node, self.nested(self.signed)), "+")
        return node

    def atom(self) -> Node:
        if self.take("("):
            node = self.nested(self.choice)
            self.expect(")")
            return node
        kind, text = self.tokens[-1]
        if kind in ("sign", "end") and text not in UNITS:
            raise self.unexpected()
        self.tokens.pop()
        if kind == "number":
            return Node(kind, text=text.replace(",", "."))
        if kind == "path" and self.take("("):
            operands = [self.nested(self.choice)]
            while self.take(";", ","):
                operands.append(self.nested(self.choice))
            self.expect(")")
            return Node("call", tuple(operands), text)
        if text in UNITS or text in CONSTANTS:
            return number((UNITS | CONSTANTS)[text])
        self.leaves.append(Node(kind, text=text))
        return self.leaves[-1]


# The operations of gcs/1.

OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (3, math.pow),
}
FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "sin": lambda x: math.sin(math.radians(x)),
    "cos": lambda x: math.cos(math.radians(x)),
    "tan": lambda x: math.tan(math.radians(x)),
    "asin": lambda x: math.degrees(math.asin(x)),
    "acos": lambda x: math.degrees(math.acos(x)),
    "atan": lambda x: math.degrees(math.atan(x)),
    "atan2": lambda y, x: math.degrees(math.atan2(y, x)),
    "min": lambda a, b: min(a, b),
    "max": lambda a, b: max(a, b),
    "mod": operator.mod,
}


def constant(value: float) -> Term:
    if not abs(value) <= LARGEST:
        raise OverflowError
    return Term(repr(float(value)).removesuffix(".0"), value, True, 2 if value < 0 else 3)


def named(name: str, value: float) -> Term:
    is_plain = name.isascii() and name.isidentifier() and name != "pi" and name not in FUNCTIONS
    return Term(name if is_plain else "`" + name.replace("`", "``") + "`", value)


def term(text: str, value: float, operands: tuple[Term, ...], binding: int = 3) -> Term:
    if len(text) > MAX_CHARACTERS:
        raise UncarriedError("it is too long")
    folded = constant(value)
    return folded if all(operand.is_constant for operand in operands) else Term(text, value, False, binding)


ZERO, ONE, TWO, MINUS = map(constant, (0, 1, 2, -1))


def call(name: str, *operands: Term) -> Term:
    value = FUNCTIONS[name](*(operand.value for operand in operands))
    return term(f"{name}({', '.join(operand.text for operand in operands)})", value, operands)


def infix(a: Term, sign: str, b: Term) -> Term:
    if sign in COMPARISONS:
        excess = infix(b, "-", a) if sign in ("<", ">=") else infix(a, "-", b)
        holds = is_positive(call("abs", excess) if sign in ("==", "!=") else excess)
        return holds if sign in ("<", ">", "!=") else infix(ONE, "-", holds)
    if sign == "%":
        return call("mod", a, b)
    if sign == "*" and ONE in (a, b):
        return b if a == ONE else a
    binding, operation = OPERATORS[sign]
    left = a.text if a.binding >= binding else f"({a.text})"
    right = b.text if b.binding > min(binding, 2) else f"({b.text})"
    text = f"-{right}" if (a, sign) == (MINUS, "*") else f"{left} {sign} {right}"
    return term(text, operation(a.value, b.value), (a, b), min(binding, 2))


# What FreeCAD has beyond them.


def is_positive(x: Term) -> Term:
    """1 or 0."""
    return call("min", ONE, call("max", ZERO, call("ceil", x)))


def total(*terms: Term) -> Term:
    return reduce(lambda a, b: infix(a, "+", b), terms)


def toward_zero(x: Term) -> Term:
    return total(call("floor", call("max", x, ZERO)), call("ceil", call("min", x, ZERO)))


def chosen(condition: Term, first: Term, second: Term) -> Term:
    holds = is_positive(call("abs", condition))
    return total(infix(holds, "*", first), infix(infix(ONE, "-", holds), "*", second))


def squares(*terms: Term) -> Term:
    return total(*(infix(x, "^", TWO) for x in terms))


DERIVED: dict[str, Callable[..., Term]] = {
    "href": lambda x: x,
    "hiddenref": lambda x: x,
    "pow": lambda a, b: infix(a, "^", b),
    "exp": lambda x: infix(constant(math.e), "^", x),
    "trunc": toward_zero,
    "mod": lambda a, b: infix(a, "-", infix(b, "*", toward_zero(infix(a, "/", b)))),  # It has the sign of a.
    "hypot": lambda *sides: call("sqrt", squares(*sides)),
    "cath": lambda long, *sides: call("sqrt", infix(squares(long), "-", squares(*sides))),
    "sum": total,
    "average": lambda *terms: infix(total(*terms), "/", constant(len(terms))),
    "min": lambda *terms: reduce(lambda a, b: call("min", a, b), terms),
    "max": lambda *terms: reduce(lambda a, b: call("max", a, b), terms),
}


def written(root: Node, read: Callable[[Node], list[Term]]) -> Term:
    """`read` gives what a path stands for, or each number in a range of cells."""

    def terms(node: Node) -> list[Term]:
        if node.operation == "number":
            return [constant(float(node.text))]
        if node.operation in ("path", "cells"):
            return read(node)
        operands = [found for operand in node.operands for found in terms(operand)]
        if node.operation == "chain":
            links = zip(node.text.split(), operands[1:], strict=True)
            return [reduce(lambda left, link: infix(left, *link), links, operands[0])]
        if node.operation == "?":
            return [chosen(*operands)]
        if node.text not in DERIVED and node.text not in FUNCTIONS:
            raise UncarriedError(f"gcs/1 lacks the function {node.text}")
        return [DERIVED[node.text](*operands) if node.text in DERIVED else call(node.text, *operands)]

    try:
        (whole,) = terms(root)
    except (ArithmeticError, ValueError, TypeError, IndexError):  # The last two come of a wrong count of arguments.
        raise UncarriedError("it has no value") from None
    if max(accumulate((letter == "(") - (letter == ")") for letter in whole.text)) > MAX_DEPTH:
        raise UncarriedError(f"it is nested more than {MAX_DEPTH} deep")
    return whole
