"""Arithmetic in problem files. Nothing in a file is ever run as Python."""

import ast
import math
from collections.abc import Callable, Collection, Mapping

from simpleeval import DEFAULT_OPERATORS, EvalWithCompoundTypes, InvalidExpression

from solvers.errors import ProblemError

_LONGEST = 10_000
_FUNCTIONS: dict[str, Callable[..., object]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "sum": lambda items: math.fsum(items),
    "round": lambda number, digits=0: round(float(number), digits),
    "int": int,
    "float": float,
    "len": len,
    "any": any,
    "all": all,
    "sqrt": math.sqrt,
}
# In floating point, so that no expression can build a number or a text that fills the memory.
_OPERATORS = DEFAULT_OPERATORS | {
    ast.Pow: math.pow,
    ast.Mult: lambda one, other: float(one) * float(other),
    ast.Mod: lambda one, other: float(one) % float(other),
}
_SYNTAX = (
    *(ast.Constant, ast.Name, ast.Load, ast.Call, ast.IfExp, ast.List, ast.Tuple),
    *(ast.BoolOp, ast.boolop, ast.Compare, ast.cmpop, ast.UnaryOp, ast.Not, ast.USub, ast.UAdd),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow),
)


class Expression:
    """A Python-like expression in some variables. Call it with their values, in `scope` order."""

    def __init__(
        self,
        text: str,
        variables: Collection[str],
        constants: Mapping[str, object] | None = None,
        functions: Mapping[str, Callable[..., object]] = _FUNCTIONS,
    ) -> None:
        self._text = text = " ".join(text.split()).removeprefix("return ")
        self._names = {"inf": math.inf, **(constants or {})}
        try:
            if len(text) > _LONGEST:
                raise ValueError
            self._tree = ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise ProblemError(f"{text[:60]!r} is not a single expression") from None
        called, scope = set[ast.AST](), dict[str, None]()
        for node in ast.walk(self._tree):
            if not isinstance(node, _SYNTAX):
                raise ProblemError(f"{type(node).__name__} is not allowed in {text[:60]!r}")
            if isinstance(node, ast.Call):
                if not isinstance(node.func, ast.Name) or node.func.id not in functions:
                    raise ProblemError(f"only these can be called: {', '.join(functions)}")
                called.add(node.func)
            elif isinstance(node, ast.Name) and node not in called:
                if node.id in variables:
                    scope[node.id] = None
                elif node.id not in self._names:
                    raise ProblemError(f"there is no variable {node.id!r}")
        self.scope = tuple(scope)
        self._evaluator = EvalWithCompoundTypes(_OPERATORS, dict(functions), self._names)

    def __call__(self, *values: object) -> float:
        self._names.update(zip(self.scope, values, strict=True))
        try:
            return float(self._evaluator.eval(self._text, self._tree))
        except (ArithmeticError, TypeError, ValueError, RecursionError, InvalidExpression) as error:
            given = ", ".join(f"{name}={self._names[name]!r}" for name in self.scope)
            raise ProblemError(f"{self._text[:60]!r} fails for {given}: {error}") from None
