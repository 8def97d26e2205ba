"""Reading equations that are linear in the variables. The text is parsed, and never executed."""

import ast
import difflib
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import NoReturn

import numpy as np

from signsvar._ext.simultaneous.system import OPERATIONS
from signsvar.exceptions import InputError

_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_FUNCTIONS = ("exp", "log", "sqrt")
_QUOTED = re.compile(r"""("[^"]*"|'[^']*')""")
MAX_LENGTH = 2_000

#: The register that holds each variable's coefficient. Under None is the term without a variable.
Terms = dict[int | None, int]


class Program:
    """Arithmetic that turns the parameters into the matrix A of the equations.

    The first `registers` hold the parameters. Each row of `code` is an operation, the register of
    its result and those of its two arguments. `cells` has the register of each entry of A.
    """

    def __init__(
        self,
        equations: Mapping[Hashable, str],
        parameters: Sequence[str],
        names: Sequence[Hashable],
    ) -> None:
        self.parameters, self.variables = list(parameters), list(map(str, names))
        self.registers, self._code = [0.0] * len(parameters), list[tuple[int, int, int, int]]()
        self.used: set[str] = set()
        zero = self.constant(0)
        rows = [_Reader(self, shock, text).terms() for shock, text in equations.items()]
        self.cells = np.array([[row.get(j, zero) for j in range(len(names))] for row in rows])
        self.code = np.array(self._code, dtype=int).reshape(-1, 4)

    def constant(self, value: float) -> int:
        self.registers.append(float(value))
        return len(self.registers) - 1

    def apply(self, operation: str, first: int, second: int = 0) -> int:
        self._code.append((OPERATIONS.index(operation), self.constant(0), first, second))
        return self._code[-1][1]


def parse(shock: Hashable, text: str) -> tuple[ast.expr, ast.expr]:
    """Return the two sides of an equation."""
    bare = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text)
    if bare.count("=") != 1 or len(text) > MAX_LENGTH:
        raise InputError(
            f"The equation {shock!r} needs one '=' and at most {MAX_LENGTH:,} characters, as in "
            f"'quantity = beta * price', and is {text!r:.200}."
        )
    at = bare.index("=")
    try:
        tree = ast.parse(f"{text[:at]}<{text[at + 1 :]}", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        place = max((getattr(error, "offset", 1) or len(text)) - 1, 0)
        _refuse(
            shock,
            text,
            place,
            1,
            "cannot be read",
            'Write products with *, and a name with spaces or a word of Python as Q("...")',
        )
    if not isinstance(tree, ast.Compare) or len(tree.ops) > 1:
        _refuse(shock, text, at, 1, "has no two sides", "Write one expression on each side of '='")
    return tree.left, tree.comparators[0]


class _Reader:
    def __init__(self, program: Program, shock: Hashable, text: str) -> None:
        self._program, self._shock, self._text = program, shock, text

    def terms(self) -> Terms:
        """Return the left side less the right."""
        left, right = parse(self._shock, self._text)
        return self._sum(self._side(left), "-", self._side(right))

    def _side(self, node: ast.expr) -> Terms:
        """A side may be a plain 0."""
        if isinstance(node, ast.Constant) and node.value == 0:
            return {}
        try:
            terms = self._read(node)
        except RecursionError:
            self._refuse(node, "is nested too deeply", "Use fewer terms")
        if None in terms:
            self._refuse(
                node,
                "has a term without a variable",
                "Leave it out: every equation has the model's constant and lags already",
            )
        return terms

    def _read(self, node: ast.expr) -> Terms:
        program = self._program
        match node:
            case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
                return {None: program.constant(value)}
            case ast.Name():
                return self._named(node, self._source(node))  # as typed, where Python normalises
            case ast.Call(ast.Name("Q"), [ast.Constant(value=str() | int() as name)], []):
                return self._named(node, str(name))
            case ast.Call(ast.Name(function), [argument], []) if function in _FUNCTIONS:
                return {None: program.apply(function, self._number(argument, node))}
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                return self._sum(
                    {}, "-" if isinstance(sign, ast.USub) else "+", self._read(operand)
                )
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                return self._sum(self._read(left), _BINARY[type(sign)], self._read(right))
            case ast.BinOp(left, ast.Pow(), right):
                return {None: program.apply("**", *(self._number(x, node) for x in (left, right)))}
            case ast.BinOp(left, ast.Mult() | ast.Div() as operation, right):
                terms, symbol = self._read(left), _BINARY[type(operation)]
                if symbol == "*" and terms.keys() == {None}:
                    terms, factor = self._read(right), terms[None]
                else:
                    factor = self._number(right, node)
                return {key: program.apply(symbol, term, factor) for key, term in terms.items()}
        self._refuse(
            node,
            "has more than arithmetic",
            "Use numbers, names, + - * / **, exp, log and sqrt. Lags are always included",
        )

    def _sum(self, first: Terms, sign: str, second: Terms) -> Terms:
        program, zero = self._program, self._program.constant(0)
        return first | {k: program.apply(sign, first.get(k, zero), x) for k, x in second.items()}

    def _number(self, node: ast.expr, whole: ast.expr) -> int:
        """Read a part of `whole` that must hold no variable."""
        terms = self._read(node)
        if terms.keys() != {None}:
            self._refuse(
                whole,
                "is not linear in the variables",
                "Only multiply or divide a variable by parameters, or transform it in the data",
            )
        return terms[None]

    def _named(self, node: ast.expr, name: str) -> Terms:
        program = self._program
        if name in program.parameters and name in program.variables:
            self._refuse(node, "has a name of both a variable and a parameter", "Rename the latter")
        if name in program.variables:
            return {program.variables.index(name): program.constant(1)}
        if name not in program.parameters:
            near = difflib.get_close_matches(name, program.variables + program.parameters, 1)
            self._refuse(
                node,
                f"has {name!r}, which is no variable and has no prior",
                f"Did you mean {near[0]!r}? " if near else "",
                "Correct the name, or add it to the parameters",
            )
        program.used.add(name)
        return {None: program.parameters.index(name)}

    def _source(self, node: ast.expr) -> str:
        return self._text.encode()[node.col_offset : node.end_col_offset].decode()

    def _refuse(self, node: ast.expr, fault: str, *remedy: str) -> NoReturn:
        start = len(self._text.encode()[: node.col_offset].decode())
        _refuse(self._shock, self._text, start, len(self._source(node)), fault, "".join(remedy))


def _refuse(
    shock: Hashable, text: str, start: int, length: int, fault: str, remedy: str
) -> NoReturn:
    marks = " " * start + "^" * length
    raise InputError(
        f"The equation {shock!r} {fault}.\n    {text}\n    {marks}\n{remedy}."
    ) from None
