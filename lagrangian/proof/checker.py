"""Check a proof of bounds on a CDT problem, in integers. Run it as: python checker.py FILE...

In w = (1, x), f and the constraints g1 <= 0 and g2 <= 0 are symmetric matrices. A tree splits space
by planes. A leaf lies where l[i]'w >= 0, for l[0]'w = 1 and the planes above it. If the matrix of
f - lower + mu g1 + lambda g2 - sum nu (l[i]'w)(l[j]'w) is semidefinite for multipliers >= 0, then
f >= lower at the leaf's feasible points. With -1 for f - lower, it has none. See docs/proofs.md.
"""

import json
import re
import sys
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from math import isqrt, lcm
from operator import add, mul
from typing import Any

FORMAT, MAX_BYTES, MAX_N, MAX_DEPTH, MAX_BITS, MAX_WORK = 1, 2**26, 500, 100, 20_000, 2 * 10**9
NUMBER = re.compile(r"(?=.{1,1500}$)[+-]?(\d+/0*[1-9]\d*|\d+(\.\d*)?([eE][+-]?\d{1,3})?)", re.ASCII)
Matrix = list[list[int]]
Form = tuple[Matrix, int]  # a matrix and its denominator


class Refuted(Exception):
    """A claim does not follow. A file that is no proof at all raises ValueError."""


def need(condition: object, complaint: str, error: type[Exception] = ValueError) -> None:
    if not condition:
        raise error(complaint)


def number(text: Any) -> Fraction:
    if not (type(text) is int or (isinstance(text, str) and NUMBER.fullmatch(text))):
        raise ValueError(f"{text!r:.30} is no number in the limits: 1500 characters, exponent 999")
    return Fraction(text)


def array(items: Any, length: int, *more: int) -> list[Any]:
    need(isinstance(items, list) and len(items) == length, f"a list must have {length} entries")
    return [array(item, *more) if more else number(item) for item in items]


def integers(rows: list[Any]) -> Form:
    common = 1
    for denominator in {entry.denominator for row in rows for entry in row}:
        common = lcm(common, denominator)
        need(common.bit_length() <= MAX_BITS, f"a denominator is past the limit of {MAX_BITS} bits")
    return [[e.numerator * (common // e.denominator) for e in row] for row in rows], common


def form(M: list[Any], m: list[Any], constant: Any) -> Form:
    """x'Mx + m'x + constant."""
    half, common = integers([[constant, *m], *([0, *row] for row in M)])
    return [list(map(add, row, column)) for row, column in zip(half, zip(*half))], 2 * common


def constraint(given: dict[str, Any], n: int) -> Form:
    if given.keys() == {"A", "a", "a0"}:  # x'Ax + a'x <= a0
        return form(array(given["A"], n, n), array(given["a"], n), -number(given["a0"]))
    if given.keys() == {"J", "c", "xi"}:  # |Jx + c| <= xi
        radius, m = number(given["xi"]), len(given["c"])
        columns, unit = integers([array(given["c"], m), *zip(*array(given["J"], m, n))])
        need(0 < n * n * m * unit.bit_length() <= 50 * MAX_WORK, "J is empty, or past the limit")
        top, *rest = ([Fraction(sum(map(mul, u, v)), unit**2) for v in columns] for u in columns)
        M, linear, constant = [row[1:] for row in rest], [2 * e for e in top[1:]], top[0]
    else:  # (x - centre)' matrix (x - centre) <= radius^2, by default a ball around 0
        need(given.keys() <= {"matrix", "centre", "radius"}, "a constraint has unknown keys")
        radius, centre = number(given["radius"]), array(given.get("centre", [0] * n), n)
        M = array(given.get("matrix", [[int(i == j) for j in range(n)] for i in range(n)]), n, n)
        (c, *rows), unit = integers([centre, *M])
        pulls = (sum(map(mul, map(add, row, column), c)) for row, column in zip(rows, zip(*rows)))
        linear = [Fraction(-pull, unit**2) for pull in pulls]
        constant = Fraction(-sum(map(mul, linear, centre)), 2)
    need(radius >= 0, "a radius is negative")
    return form(M, linear, constant - radius**2)


def forms(problem: dict[str, Any]) -> list[Form]:
    """f, g1 and g2."""
    need(problem.keys() == {"Q", "q", "constant", "first", "second"}, "the problem has other keys")
    need(0 < (n := len(problem["q"])) <= MAX_N, f"n must be from 1 to the limit of {MAX_N}")
    f = form(array(problem["Q"], n, n), array(problem["q"], n), number(problem["constant"]))
    return [f, constraint(problem["first"], n), constraint(problem["second"], n)]


def nearly_factorises(M: Matrix) -> bool:
    """Whether DMD - RR' is diagonally dominant, for a rounded Cholesky factor R of 300 bits."""
    top = max(row[-1].bit_length() for row in M) // 2 + 300
    D, margin = [top - row[-1].bit_length() // 2 for row in M], len(M) << top + 8
    R, slack = list[list[int]](), list[int]()
    for i, row in enumerate(M):
        new, spent = list[int](), 0
        for j in range(i):
            entry, rest = divmod((row[j] << D[i] + D[j]) - sum(map(mul, new, R[j])), R[j][j])
            new.append(entry)  # and rest, which is >= 0, is the entry (i, j) of DMD - RR'
            slack[j], spent = slack[j] - rest, spent + rest
        if (square := (row[i] << 2 * D[i]) - sum(map(mul, new, new))) <= margin:
            return False
        R.append([*new, isqrt(square - margin)])
        slack.append(square - R[i][i] ** 2 - spent)
    return min(slack) >= 0


def eliminates(M: Matrix) -> bool:
    """Bareiss's exact elimination. It is slow, but decides a singular matrix too."""
    previous = 1
    while M:
        M, (*last, pivot) = M[:-1], M[-1]
        if pivot < 0 or (pivot == 0 and any(last)):
            return False
        if pivot:
            rows = zip(M, last)
            M = [[(pivot * e - c * d) // previous for e, d in zip(row, last)] for row, c in rows]
            previous = pivot
    return True


def leaves(node: Any, planes: list[Any], name: str) -> Iterator[tuple[str, Any, list[Any]]]:
    """Each leaf with its name and its planes. Both sides of every plane must be there."""
    need(len(planes) <= MAX_DEPTH + 1, f"the tree is deeper than the limit of {MAX_DEPTH}")
    need(node is not None, f"{name} is missing, so the tree does not cover all of space", Refuted)
    if "plane" in node:
        plane = array(node["plane"], len(planes[0]))
        yield from leaves(node.get("above"), [*planes, plane], name + ".above")
        yield from leaves(node.get("below"), [*planes, [-e for e in plane]], name + ".below")
    else:
        yield name, node, planes


def leaf_matrix(name: str, leaf: Any, planes: list[Any], functions: list[Form]) -> Matrix:
    """The lower triangle of a positive multiple of the leaf's matrix."""
    products = array(given := leaf.get("products", []), min(len(given), len(planes) ** 2), 3)
    weights = [Fraction(1), number(leaf["mu"]), number(leaf["lambda"]), *(p[2] for p in products)]
    need(min(weights) >= 0, f"the leaf {name} has a negative multiplier", Refuted)
    known = {index for p in products for index in p[:2]} <= {*range(len(planes))}
    need(known, f"the leaf {name} uses a plane that is not above it", Refuted)
    sides, unit = integers(planes)
    units = [common for _, common in functions] + [2 * unit**2] * len(products)
    whole = integers([[weight / own for weight, own in zip(weights, units)]])[0][0]
    rows = enumerate(zip(*(matrix for matrix, _ in functions)))
    M = [[sum(map(mul, whole, entries)) for entries in zip(*row)][: r + 1] for r, row in rows]
    for i in {p[0] for p in products}:
        u, v = sides[int(i)], [0] * len(M)
        for j, nu in ((int(p[1]), nu) for p, nu in zip(products, whole[3:]) if p[0] == i):
            v = [e + nu * side for e, side in zip(v, sides[j])]
        M = [[e - u[r] * v[s] - v[r] * u[s] for s, e in enumerate(row)] for r, row in enumerate(M)]
    return M


def check(proof: Any) -> tuple[Fraction | None, Fraction | None]:
    """The proven lower and upper bound. Without a lower one, the problem is proven infeasible."""
    try:
        need(str(proof["format"]) == str(FORMAT), f"this checker reads format {FORMAT} only")
        f, g1, g2 = forms(proof["problem"])
        lower, upper = (None if proof[k] is None else number(proof[k]) for k in ("lower", "upper"))
        need((lower is None) == (proof.get("infeasible") is True), "claim lower, or infeasible")
        n = len(f[0]) - 1
        if upper is not None:
            need(proof.get("point") is not None, "upper has no point", Refuted)
            (w,), unit = integers([[1, *array(proof["point"], n)]])
            at = [sum(e * sum(map(mul, row, w)) for e, row in zip(w, M)) for M, _ in (f, g1, g2)]
            need(at[1] <= 0, "the point violates the first constraint", Refuted)
            need(at[2] <= 0, "the point violates the second constraint", Refuted)
            need(at[0] <= upper * f[1] * unit**2, "f at the point is above upper", Refuted)
        claim = [[Fraction(0 if lower is None else e, f[1]) for e in row] for row in f[0]]
        claim[0][0] -= 1 if lower is None else lower
        functions, every, work = [integers(claim), g1, g2], [], 0
        for name, leaf, planes in leaves(proof["tree"], [[1] + [0] * n], "tree"):
            every.append((name, leaf, planes, size := (n + 20) ** 2 * (n + 20 * len(planes))))
            need((work := work + size) <= MAX_WORK, "the tree is past the limit on work")
        for name, leaf, planes, size in every:
            M = leaf_matrix(name, leaf, planes, functions)
            bits = max(e.bit_length() for row in M for e in row)
            need((work := work + size * (bits // 1000) ** 2) <= MAX_WORK, "past the limit on work")
            shown = nearly_factorises(M) or (len(M) ** 3 * bits <= 10**7 and eliminates(M))
            need(shown, f"the matrix of the leaf {name} is not shown to be semidefinite", Refuted)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"not a proof: a part is missing or malformed ({error!r})") from None
    return lower, upper


def read(path: str) -> Any:
    """The JSON, with its numbers left as text."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(dict(pairs)) == len(pairs), "a key stands twice")
        return dict(pairs)

    with open(path, "rb") as stream:
        need(len(content := stream.read(MAX_BYTES + 1)) <= MAX_BYTES, "past the limit of 64 MiB")
    try:
        return json.loads(content, parse_int=str, parse_float=str, object_pairs_hook=unique)
    except RecursionError:
        raise ValueError(f"it is nested deeper than the limit of {MAX_DEPTH}") from None


def claims(lower: Fraction | None, upper: Fraction | None) -> str:
    """What is proven, rounded outwards."""
    ends = (lower, Context(16, ROUND_FLOOR)), (upper, Context(16, ROUND_CEILING))
    low, high = (f"{c.divide(*(e or 0).as_integer_ratio()):g}" for e, c in ends)
    above = "; no feasible point is given" if upper is None else f" <= {high}"
    return "no point is feasible" if lower is None else f"{low} <= optimum{above}"


def status_of(path: str) -> int:
    """0 if every claim holds, 1 if one does not, and 2 on bad input."""
    try:
        print(f"{path}: {claims(*check(read(path)))}")
    except (Refuted, ValueError, OSError) as error:
        print(f"{path}: NOT PROVEN: {error}")
        return 1 if isinstance(error, Refuted) else 2
    return 0


if __name__ == "__main__":
    sys.exit(max(map(status_of, sys.argv[1:]), default=2))
