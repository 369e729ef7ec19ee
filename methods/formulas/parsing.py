"""The formula language: read from Python's `ast` against an allow-list, never evaluated by it."""

import ast
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from methods.formulas.powers import LARGEST_EXPONENT
from methods.formulas.time_functions import LONGEST as LONGEST_SPAN
from methods.formulas.time_functions import span_of
from methods.periods import FIRST, LAST
from methods.problems import Invalid, quoted

LONGEST = 2000
DEEPEST = 100
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_TYPED = str.maketrans("×÷−“”", '*/-""')
_NUMBER = re.compile(r"(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,2})?")
_CONVERSIONS = frozenset(Decimal(f"1e{power}") for power in (-9, -6, -3, -2, 2, 3, 6, 9))
_USAGE = {
    "sum": "sum(x, dimension, ...)",
    "select": 'select(x, dimension="label", year=2000)',
    "lookup": "lookup(x, mapping)",
    "regroup": "regroup(x, mapping)",
    "first": "first(x, y, ...)",
    "min": "min(x, y, ...)",
    "max": "max(x, y, ...)",
    "lag": "lag(x, years)",
    "window": "window(x, years)",
    "cumulative": "cumulative(x)",
    "decayed": "decayed(x, rate)",
    "exp": "exp(x)",
    "ln": "ln(x)",
    "year": "year",
    "emissions": 'emissions("source-id")',
}


class Subject(NamedTuple):
    """Something that a formula can name."""

    kind: Literal["quantity", "source"]
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


@dataclass(frozen=True)
class Node:
    """`number`, `quantity`, `source`, an operator or a function, with what it applies to.

    Two nodes are equal when they differ only in spaces, brackets or trailing zeros.
    """

    kind: str
    operands: tuple["Node", ...] = ()
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    number: Decimal = Decimal(0)
    text: str = field(default="", compare=False)

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @property
    def depth(self) -> int:
        return 1 + max([operand.depth for operand in self.operands], default=0)

    @cached_property
    def subject(self) -> Subject | None:
        if self.kind == "source":
            return Subject("source", self.names[0])
        return Subject("quantity", self.names[0]) if self.kind == "quantity" else None


def clean_formula(formula: str) -> str:
    """The formula with the signs that a keyboard has, on one line."""
    raised = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"**\g<0>", formula)
    return " ".join(unicodedata.normalize("NFKC", raised).translate(_TYPED).split())


@lru_cache(maxsize=1 << 16)
def parse_formula(formula: str) -> Node:
    if len(formula) > LONGEST:
        raise _too_large(f"longer than {LONGEST:,} characters")
    text = clean_formula(formula)
    if "#" in re.sub(r"\"[^\"]*\"|'[^']*'", "", text):
        raise Invalid("a formula cannot hold '#'", "Put remarks in the note")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        detail = f" ({error.msg})" if isinstance(error, SyntaxError) else ""
        cause = f"the formula {quoted(formula)} cannot be read{detail}"
        raise Invalid(cause, "Check its brackets and operators") from None
    return _read(tree.body, text.encode(), 1)


def substituted(formula: str, texts: Mapping[str, str]) -> str:
    """The formula with other text in the place of some quantities."""
    if texts.keys().isdisjoint(each.name for each in _named(formula)):
        return formula
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        nodes = list(ast.walk(ast.parse(formula, mode="eval")))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    others = {call.func for call in calls}
    others.update(
        e for call in calls if getattr(call.func, "id", "") == "sum" for e in call.args[1:]
    )
    names = [n for n in nodes if isinstance(n, ast.Name) and n.id in texts and n not in others]
    source = formula.encode()
    for name in sorted(names, key=lambda each: -each.col_offset):
        source = source[: name.col_offset] + texts[name.id].encode() + source[name.end_col_offset :]
    return source.decode()


def with_year_called(formula: str) -> str:
    """The formula with `year()` for `year`, which tells the year itself from a quantity."""
    return substituted(formula, {"year": "year()"})


def named_by(formulas: Iterable[str]) -> tuple[Subject, ...]:
    """The quantities and sources that formulas name, in order of appearance."""
    return tuple(dict.fromkeys(each for formula in formulas for each in _named(formula)))


@lru_cache(maxsize=1 << 16)
def _named(formula: str) -> tuple[Subject, ...]:
    return tuple(filter(None, (node.subject for node in parse_formula(formula).walk())))


def conversion_numbers(formula: str) -> list[str]:
    """Multipliers and divisors that look like a conversion by hand, as in `x / 1000`."""
    products = (node for node in parse_formula(formula).walk() if node.kind in ("*", "/"))
    numbers = (each for node in products for each in node.operands if each.kind == "number")
    return [each.text for each in numbers if each.number in _CONVERSIONS]


def _too_large(how: str) -> Invalid:
    return Invalid(f"the formula is {how}", "Move parts of it into derived quantities")


def _read(node: ast.expr, source: bytes, depth: int) -> Node:
    if depth > DEEPEST:
        raise _too_large(f"nested more than {DEEPEST} deep")
    text = source[node.col_offset : node.end_col_offset].decode()

    def operands(*nodes: ast.expr) -> tuple[Node, ...]:
        return tuple([_read(each, source, depth + 1) for each in nodes])

    match node:
        case ast.Name(name):
            return Node("quantity", names=(name,), text=text)
        case ast.Constant(int() | float()):
            if not _NUMBER.fullmatch(text):
                cause = f"{quoted(text)} is not a number that a formula can hold"
                raise Invalid(cause, "Write plain digits, with an exponent below 100")
            return Node("number", number=Decimal(text), text=text)
        case ast.UnaryOp(ast.UAdd(), operand):
            return operands(operand)[0]
        case ast.UnaryOp(ast.USub(), operand):
            (inner,) = operands(operand)
            if inner.kind == "number":
                return Node("number", number=inner.number.copy_negate(), text=text)
            return Node("*", (Node("number", number=Decimal(-1), text="-1"), inner), text=text)
        case ast.BinOp(left, ast.Pow(), right):
            base, power = operands(left, right)
            if power.kind == "number" and not 0 < power.number.copy_abs() <= LARGEST_EXPONENT:
                cause = f"the exponent in {quoted(text)} is not allowed"
                raise Invalid(cause, f"Use a non-zero number up to {LARGEST_EXPONENT}")
            return Node("**", (base, power), text=text)
        case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
            return Node(_SIGNS[type(sign)], operands(left, right), text=text)
        case ast.Call(ast.Name("emissions"), [ast.Constant(str(name))], []):
            return Node("source", names=(name,), text=text)
        case ast.Call(ast.Name("sum"), [first, *rest], []) if dimensions := _names(rest):
            return Node("sum", operands(first), dimensions, text=text)
        case ast.Call(ast.Name("select"), [first], pairs) if labels := _labels(pairs, source):
            return Node("select", operands(first), tuple(labels), tuple(labels.values()), text=text)
        case ast.Call(ast.Name("lookup" | "regroup" as kind), [first, ast.Name() as mapping], []):
            return Node(kind, operands(first, mapping), text=text)
        case ast.Call(ast.Name("first" | "min" | "max" as kind), [_, _, *_] as arguments, []):
            return Node(kind, operands(*arguments), text=text)
        case ast.Call(ast.Name("lag" | "window" | "decayed" as kind), [first, second], []):
            series, other = operands(first, second)
            if kind != "decayed" and other.kind == "number" and span_of(kind, other.number) is None:
                least = int(kind == "window")
                remedy = f"Give a whole number from {least} to {LONGEST_SPAN}"
                raise Invalid(f"{kind}() cannot take {other.text} years", remedy)
            return Node(kind, (series, other), text=text)
        case ast.Call(ast.Name("cumulative" | "exp" | "ln" as kind), [first], []):
            return Node(kind, operands(first), text=text)
        case ast.Call(ast.Name("year"), [], []):
            return Node("year", text="year")
        case ast.Call(ast.Name(name)) if name in _USAGE:
            raise Invalid(f"{quoted(text)} does not fit {name}()", f"Write {_USAGE[name]}")
    raise Invalid(
        f"{quoted(text)} is not allowed in a formula",
        f"Use quantities, numbers, + - * / ** and the functions {', '.join(_USAGE)}",
    )


def _names(nodes: list[ast.expr]) -> tuple[str, ...]:
    names = [getattr(node, "id", None) or getattr(node, "value", None) for node in nodes]
    texts = tuple(name for name in names if isinstance(name, str))
    return texts if len(texts) == len(nodes) else ()


def _labels(pairs: list[ast.keyword], source: bytes) -> dict[str, str]:
    labels = {}
    for pair in pairs:
        if not pair.arg or not isinstance(pair.value, ast.Constant):
            return {}
        written = source[pair.value.col_offset : pair.value.end_col_offset].decode()
        label = pair.value.value if isinstance(pair.value.value, str) else written
        if pair.arg == "year" and not (re.fullmatch(r"\d{4}", label) and FIRST < int(label) < LAST):
            return {}
        labels[pair.arg] = label
    return labels if len(labels) == len(pairs) else {}
