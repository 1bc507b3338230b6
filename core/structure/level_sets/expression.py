"""Arithmetic on derivative names. The text is parsed and walked; it is never run as code."""

import ast
import functools
import itertools
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError
from scalescope.core.structure.level_sets.quantities import QUANTITIES

Order = tuple[int, int, int]  # along x, y and log(sigma)
Derivatives = Mapping[Any, Floats]  # by order, and quantities by name
_Term = Callable[[Derivatives, Any], Any]

_LONGEST = 400
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log}
_SHORTHANDS = {"laplacian": "uxx + uyy", "deth": "uxx * uyy - uxy^2"}
_STACK_SHORTHANDS = {
    "laplacian": "uxx + uyy + uzz",
    "deth": "uxx * (uyy * uzz - uyz^2) - uxy * (uxy * uzz - uyz * uxz) + uxz * (uxy * uyz - uyy * uxz)",
}
_STACK_HELP = "u; ux, uy, uz, uxz, ... to order 4; laplacian, detH and sigma"
HELP = (
    "u; ux, uxy, ... to order 4; the gauge derivatives uw, uvv, ... to order 4; ut, along log σ; "
    f"{', '.join(['laplacian', 'detH', *QUANTITIES, 'sigma'])}; + - * / ^ = and abs, sqrt, exp, log"
)


def _gauge(letters: str, d: Derivatives) -> Floats:
    """The derivative along w, the gradient, and v, the isophote (Kanters 2007, eqs. 5.7 and 5.8)."""
    slope = np.hypot(d[1, 0, 0], d[0, 1, 0])
    wx, wy = d[1, 0, 0] / slope, d[0, 1, 0] / slope
    directions = [(wx, wy) if letter == "w" else (wy, -wx) for letter in letters]
    total = np.zeros_like(slope)
    for axes in itertools.product((0, 1), repeat=len(letters)):
        weight = functools.reduce(operator.mul, (v[axis] for v, axis in zip(directions, axes, strict=True)))
        total += weight * d[len(axes) - sum(axes), sum(axes), 0]
    return total


class Expression:
    """`Expression("uxx + uyy")(derivatives, sigma)` needs the derivatives named in `.orders`.

    In a `stack`, an order's third number is along z, and not along scale.
    """

    def __init__(self, text: str, stack: bool = False) -> None:
        self._text, self._stack = text, stack
        self._orders: set[Order] = set()
        self._divisors: list[_Term] = []
        self.quantities: set[str] = set()
        self.normalised = False  # whether it names sigma, and so means to compare scales
        if len(text) > _LONGEST:
            raise InputError(f"an expression may have at most {_LONGEST} characters")
        try:
            self._term = self._parse(text)
        except (SyntaxError, RecursionError, OverflowError):
            raise self._error("it is not arithmetic") from None
        if not self._orders and not self.quantities:
            raise self._error("it names no derivative")
        self.orders = sorted(self._orders, key=lambda order: (order[2], order[1], order[0]))

    @property
    def period(self) -> tuple[float, float] | None:
        """The range, if it is an angle."""
        quantity = QUANTITIES.get(self._text.strip().lower())
        return quantity.period if quantity else None

    def __call__(self, derivatives: Derivatives, sigma: float | Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self._term(derivatives, np.asarray(sigma)))

    def negative_divisors(self, derivatives: Derivatives, sigma: float | Floats) -> Any:
        """How many there are. Where that changes from place to place, the expression has a pole."""
        with np.errstate(all="ignore"):
            return sum(term(derivatives, np.asarray(sigma)) < 0 for term in self._divisors)

    def _error(self, reason: str) -> InputError:
        return InputError(f"cannot use the expression {self._text!r}: {reason}")

    def _parse(self, text: str) -> _Term:
        if not text.isprintable() or "#" in text:
            raise SyntaxError
        plain = re.sub(r"\bdet[ _]*h\b", "deth", text.strip().lower()).replace("^", "**").replace("−", "-")
        left, equals, right = plain.partition("=")
        if equals:
            return self._apply(
                operator.sub, *(ast.parse(side.strip(), mode="eval").body for side in (left, right))
            )
        return self._build(ast.parse(plain, mode="eval").body)

    def _build(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(value=int() | float() as value):
                number = np.float64(value)
                return lambda d, sigma: number
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return self._binary(op, self._build(left), self._build(right))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                return self._apply(_FUNCTIONS[name], argument)
        raise self._error(f"{ast.unparse(node)!r} is not allowed. Use {HELP}")

    def _binary(self, op: ast.operator, left: _Term, right: _Term) -> _Term:
        if isinstance(op, ast.Div):
            self._divisors.append(right)
        elif isinstance(op, ast.Pow):
            self._divisors.append(lambda d, sigma: np.where(right(d, sigma) < 0, left(d, sigma), 1))
        return lambda d, sigma: _OPERATORS[type(op)](left(d, sigma), right(d, sigma))

    def _apply(self, function: Callable[..., Any], *nodes: ast.expr) -> _Term:
        terms = [self._build(node) for node in nodes]
        return lambda d, sigma: function(*(term(d, sigma) for term in terms))

    def _name_in_stack(self, name: str) -> _Term:
        if name in _STACK_SHORTHANDS:
            return self._parse(_STACK_SHORTHANDS[name])
        if not (found := re.fullmatch("[ul]_?([xyz]{0,4})", name)):
            raise self._error(f"a stack has no {name!r}. Use {_STACK_HELP}; or open one slice")
        order = found[1].count("x"), found[1].count("y"), found[1].count("z")
        self._orders.add(order)
        return lambda d, sigma: d[order]

    def _name(self, name: str) -> _Term:
        if name in ("sigma", "σ"):
            self.normalised = True
            return lambda d, sigma: sigma
        if self._stack:
            return self._name_in_stack(name)
        if name in QUANTITIES:
            self.quantities.add(name)
            return lambda d, sigma: d[name]
        if name in _SHORTHANDS:
            return self._parse(_SHORTHANDS[name])
        found = re.fullmatch("[ul]_?([xyt]*|[vw]+)", name)
        if not found:
            raise self._error(f"{name!r} is not a known name. Use {HELP}")
        letters = found[1]
        if len(letters.replace("t", "")) > 4 or letters.count("t") > 2:
            raise self._error(f"{name!r} is beyond order 4 in space or order 2 in scale")
        if letters.strip("xyt"):
            self._orders |= {(1, 0, 0), (0, 1, 0)} | {
                (n, len(letters) - n, 0) for n in range(len(letters) + 1)
            }
            return lambda d, sigma: _gauge(letters, d)
        order = letters.count("x"), letters.count("y"), letters.count("t")
        self._orders.add(order)
        return lambda d, sigma: d[order]
