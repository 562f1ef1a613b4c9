"""The LP format of Gurobi, CPLEX and SCIP.

Multiplying out a constraint would round it, so Jx + c and x - centre get variables of their own.
"""

import textwrap
from collections.abc import Sequence

import numpy as np

from lagrangian import CDT
from lagrangian.numerics.arrays import Array
from lagrangian.problem.quadratic import Quadratic

_WIDTH = 100


def as_lp(problem: CDT) -> str:
    """The user's point is x1, x2, ... All variables are free."""
    stated, n = problem._statement, problem.n
    x, rows = _names("x", n), []
    free = list(x)
    if frame := stated.frame:
        user, x = x, _names("y", n)
        rows += _definitions(user, np.dot(frame.basis, np.eye(n)), x, frame.origin)
        free += x
    for name, letter, g in (("first", "u", stated.first), ("second", "v", stated.second)):
        r = x
        if g.shift is not None and (g.J is not None or g.shift.any()):
            r = _names(letter, len(g.shift))
            rows += _definitions(r, np.eye(n) if g.J is None else g.J, x, g.shift)
            free += r
        if g.M is None and not g.radius:
            rows += [f"{name}_{variable}: {variable} = 0" for variable in r]
        else:
            rows.append(f"{name}: {_function(g, x, r, 1, '')} <= {g.radius * g.radius - g.c!r}")
    f = stated.objective
    objective = f"f: {_function(f, x, x, 2, ' / 2')}" + (f" {_signed(f.c)}" if f.c else "")
    lines = ["Minimize", _wrapped(objective), "Subject To", *map(_wrapped, rows)]
    return "\n".join([*lines, "Bounds", *(f" {name} free" for name in free), "End\n"])


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{k}" for k in range(1, count + 1)]


def _definitions(new: list[str], matrix: Array, old: list[str], shift: Array) -> list[str]:
    return [
        f"define_{name}: {name} {_sum(-row, old)} = {float(constant)!r}"
        for name, row, constant in zip(new, matrix, shift, strict=True)
    ]


def _function(g: Quadratic, x: list[str], r: list[str], factor: int, suffix: str) -> str:
    M = np.eye(len(r)) if g.M is None else g.M
    upper = factor * (np.triu(M) + np.tril(M, -1).T)
    rows, columns = np.nonzero(upper)
    products = [
        f"{r[i]}^2" if i == j else f"{r[i]}~*~{r[j]}" for i, j in zip(rows, columns, strict=True)
    ]
    parts = ["" if g.m is None else _sum(g.m, x)]
    parts += [f"+~[ {_sum(upper[rows, columns], products)} ]{suffix}"] if products else []
    return " ".join(filter(None, parts)) or f"0~{x[0]}"


def _sum(coefficients: Array, names: Sequence[str]) -> str:
    return " ".join(
        f"{_signed(c)}~{name}" for c, name in zip(coefficients, names, strict=True) if c
    )


def _signed(number: float) -> str:
    return f"{'-' if number < 0 else '+'}~{abs(float(number))!r}"


def _wrapped(row: str) -> str:
    """A tilde is a space at which no line may break."""
    for loose in ("<= ", " = ", "] / "):
        row = row.replace(loose, loose.replace(" ", "~"))
    lines = textwrap.wrap(row, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return " " + "\n   ".join(lines).replace("~", " ")
