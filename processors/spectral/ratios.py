"""Arithmetic on band powers, as users write it. The text is parsed and never run."""

import ast
import sys
import threading
from collections.abc import Collection, Mapping

import numpy as np

from processors.errors import InputError, suggest
from processors.records import Floats

MAX_LENGTH = 200
_OPERATIONS: dict[type[ast.operator], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
}
_GRAMMAR = "Use band names, numbers, + - * / and round brackets, as in (theta + alpha) / beta."
_PARSING = threading.Lock()
"""Some releases of Python 3.11 raise SystemError if two threads parse at once."""


class Ratio:
    """A formula such as `(theta + alpha) / beta`."""

    def __init__(self, text: str, bands: Collection[str]) -> None:
        self._text = " ".join(text.split())
        self._bands = bands
        if len(self._text) > MAX_LENGTH:
            raise InputError(f"a ratio may be {MAX_LENGTH} characters long. Shorten it.")
        if "#" in self._text:  # The parser would drop the rest as a comment.
            raise self._unreadable()
        try:
            with _PARSING:
                self._tree = ast.parse(self._text, mode="eval").body
        except (SyntaxError, ValueError):
            raise self._unreadable() from None
        degree = self._degree(self._tree)
        self.unit = f"uV^{2 * degree}" if degree else ""

    def __call__(self, powers: Mapping[str, Floats]) -> Floats:
        """NaN wherever a step is undefined, as after a division by zero."""
        with np.errstate(all="ignore"):
            return _evaluate(self._tree, powers)

    def _degree(self, node: ast.expr) -> int | None:
        """Check `node`. Returns the power of uV^2 that it is in, or None if it mixes units."""
        match node:
            case ast.Name(name) if name in self._bands:
                return 1
            case ast.Name(name):
                raise InputError(
                    f"'{name}' in the ratio '{self._text}' is not one of the bands. "
                    + suggest(name, self._bands)
                )
            case ast.Constant(int(number) | float(number)):
                if not isinstance(number, bool) and number <= sys.float_info.max:
                    return 0
            case ast.UnaryOp(ast.USub(), operand):
                return self._degree(operand)
            case ast.BinOp(left, operation, right) if type(operation) in _OPERATIONS:
                first, second = self._degree(left), self._degree(right)
                if first is None or second is None:
                    return None
                if isinstance(operation, ast.Add | ast.Sub):
                    return first if first == second else None
                return first + second if isinstance(operation, ast.Mult) else first - second
        raise self._unreadable()

    def _unreadable(self) -> InputError:
        return InputError(f"cannot read the ratio '{self._text}'. {_GRAMMAR}")


def _evaluate(node: ast.expr, powers: Mapping[str, Floats]) -> Floats:
    match node:
        case ast.Name(name):
            return powers[name]
        case ast.Constant(int(number) | float(number)):
            return np.full_like(next(iter(powers.values())), float(number))
        case ast.UnaryOp(_, operand):
            return -_evaluate(operand, powers)
    assert isinstance(node, ast.BinOp)
    value = _OPERATIONS[type(node.op)](_evaluate(node.left, powers), _evaluate(node.right, powers))
    return np.where(np.isfinite(value), value, np.nan)
