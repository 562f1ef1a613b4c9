"""Check a proof of bounds on a CDT problem, in integers. Run it as: python checker.py FILE...

In w = (1, x), f and the constraints g1 <= 0 and g2 <= 0 are symmetric matrices. A tree splits space
by planes. A leaf lies where l[i]'w >= 0 for the planes above it and for l[0]'w = 1. If

    f - lower + mu g1 + lambda g2 - sum of nu (l[i]'w)(l[j]'w)

is semidefinite for multipliers >= 0, then f >= lower at every feasible point of the leaf. With -1
in the place of f - lower, the leaf has no feasible point. docs/proofs.md gives the format.
"""

import json
import re
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from math import isqrt, lcm
from operator import mul
from typing import Any

FORMAT = 1
MAX_BYTES, MAX_N, MAX_DEPTH, MAX_CHARACTERS, MAX_BITS = 2**26, 500, 100, 1500, 20_000
MAX_WORK = (
    2 * 10**9
)  # the sum over the leaves of (n + 20)^2 (n + 20 depth), times their bits / 1000
PRECISION, EXACT_SIZE = 300, 10**7  # bits of a factor; order^3 times bits for exact elimination
NUMBER = re.compile(r"[+-]?(\d+/0*[1-9]\d*|\d+(\.\d*)?([eE][+-]?\d{1,3})?)", re.ASCII)

Matrix = list[list[int]]
Form = tuple[Matrix, int]  # a matrix and its denominator


class Refuted(Exception):
    """A claim does not follow. A file that is no proof at all raises ValueError."""


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def number(text: Any) -> Fraction:
    text = str(text) if type(text) is int else text
    need(isinstance(text, str) and len(text) <= MAX_CHARACTERS and NUMBER.fullmatch(text),
         f"{text!r:.30} is no number such as -3/4 or 1.5e-3, within {MAX_CHARACTERS} characters "
         "and three digits of exponent")  # fmt: skip
    return Fraction(text)


def vector(items: Any, length: int) -> list[Fraction]:
    need(isinstance(items, list) and len(items) == length, f"a list must have {length} numbers")
    return [number(item) for item in items]


def matrix(rows: Any, height: int, width: int) -> list[list[Fraction]]:
    need(isinstance(rows, list) and len(rows) == height, f"a matrix must have {height} rows")
    return [vector(row, width) for row in rows]


def integers(rows: list[list[Any]]) -> Form:
    common = 1
    for denominator in {entry.denominator for row in rows for entry in row}:
        common = lcm(common, denominator)
        need(common.bit_length() <= MAX_BITS, f"a denominator is past the limit of {MAX_BITS} bits")
    return [[e.numerator * (common // e.denominator) for e in row] for row in rows], common


def form(M: list[list[Any]], m: list[Any], constant: Any) -> Form:
    """x'Mx + m'x + constant, symmetric."""
    upper, common = integers([[constant, *m], *([0, *row] for row in M)])
    return [
        list(map(sum, zip(a, b, strict=True)))
        for a, b in zip(upper, zip(*upper, strict=True), strict=True)
    ], 2 * common


def constraint(given: dict[str, Any], n: int) -> Form:
    keys = given.keys()
    if keys == {"A", "a", "a0"}:  # x'Ax + a'x <= a0
        return form(matrix(given["A"], n, n), vector(given["a"], n), -number(given["a0"]))
    if keys == {"J", "c", "xi"}:  # |Jx + c| <= xi
        need(0 < (m := len(given["c"])) <= 4 * MAX_N, f"c must have 1 to {4 * MAX_N} numbers")
        radius, J = number(given["xi"]), matrix(given["J"], m, n)
        (c, *columns), common = integers([vector(given["c"], m), *map(list, zip(*J, strict=True))])
        need(n * n * m * common.bit_length() <= 50 * MAX_WORK, "J is past the limit on work")
        gram = [[Fraction(sum(map(mul, u, v)), common**2) for v in columns] for u in (c, *columns)]
        M, linear, constant = (
            gram[1:],
            [2 * e for e in gram[0]],
            Fraction(sum(map(mul, c, c)), common**2),
        )
    else:  # (x - centre)' matrix (x - centre) <= radius^2, by default a ball around 0
        need({"radius"} <= keys <= {"matrix", "centre", "radius"}, "a constraint has unknown keys")
        radius, centre = number(given["radius"]), vector(given.get("centre", [0] * n), n)
        M = matrix(given.get("matrix", [[int(i == j) for j in range(n)] for i in range(n)]), n, n)
        integers([centre, *M])  # within the limit, before anything is summed
        linear = [
            -sum((M[i][j] + M[j][i]) * c for j, c in enumerate(centre) if c) for i in range(n)
        ]
        constant = -sum(map(mul, linear, centre)) / Fraction(2)
    need(radius >= 0, "a radius is negative")
    return form(M, linear, constant - radius**2)


def forms(problem: dict[str, Any]) -> list[Form]:
    """f, g1 and g2."""
    need(problem.keys() == {"Q", "q", "constant", "first", "second"}, "the problem has other keys")
    need(0 < (n := len(problem["q"])) <= MAX_N, f"n must be from 1 to the limit of {MAX_N}")
    f = form(matrix(problem["Q"], n, n), vector(problem["q"], n), number(problem["constant"]))
    return [f, constraint(problem["first"], n), constraint(problem["second"], n)]


def nearly_factorises(lower: Matrix) -> bool:
    """Whether M - RR' is diagonally dominant, for a Cholesky factor R that is rounded to integers.

    M is given by its lower triangle. Scaling its rows and columns alike keeps its definiteness.
    """
    top = max(row[-1].bit_length() for row in lower) // 2 + PRECISION
    shifts = [top - row[-1].bit_length() // 2 for row in lower]
    margin, R, slack = len(lower) << top + 8, list[list[int]](), list[int]()
    for i, row in enumerate(lower):
        new, spent = list[int](), 0
        for j in range(i):
            entry, rest = divmod(
                (row[j] << shifts[i] + shifts[j]) - sum(map(mul, new, R[j])), R[j][j]
            )
            new.append(entry)  # and rest, which is >= 0, is the entry (i, j) of M - RR'
            slack[j], spent = slack[j] - rest, spent + rest
        square = (row[i] << 2 * shifts[i]) - sum(map(mul, new, new))
        if square <= margin:
            return False
        R.append([*new, isqrt(square - margin)])
        slack.append(square - R[i][i] ** 2 - spent)
    return min(slack) >= 0


def eliminates(lower: Matrix) -> bool:
    """Bareiss's exact elimination, which also decides a singular matrix, if that is small."""
    if len(lower) ** 3 * max(e.bit_length() for row in lower for e in row) > EXACT_SIZE:
        return False
    previous = 1
    while lower:
        *column, pivot = lower[-1]
        if pivot < 0 or (pivot == 0 and any(column)):
            return False
        lower = lower[:-1]
        if pivot:
            lower = [
                [(pivot * e - c * d) // previous for e, d in zip(row, column, strict=False)]
                for row, c in zip(lower, column, strict=True)
            ]
            previous = pivot
    return True


def leaves(node: Any, planes: list[list[Fraction]], name: str) -> list[tuple[str, Any, Any]]:
    """Each leaf with its name and planes. Both sides of every plane must be there."""
    need(len(planes) <= MAX_DEPTH + 1, f"the tree is deeper than the limit of {MAX_DEPTH}")
    if node is None:
        raise Refuted(f"{name} is missing, so the tree does not cover all of space")
    if "plane" not in node.keys():  # noqa: SIM118
        return [(name, node, planes)]
    plane = vector(node["plane"], len(planes[0]))
    above = leaves(node.get("above"), [*planes, plane], name + ".above")
    return above + leaves(node.get("below"), [*planes, [-e for e in plane]], name + ".below")


def leaf_matrix(name: str, leaf: Any, planes: Any, claim: Form, g1: Form, g2: Form) -> Matrix:
    """The lower triangle of a positive multiple of the leaf's matrix."""
    mu, lam, products = number(leaf["mu"]), number(leaf["lambda"]), leaf.get("products", [])
    need(len(products) <= len(planes) ** 2, f"{name} has more products than pairs of planes")
    terms = [(number(i), number(j), number(nu)) for i, j, nu in products]
    if min(mu, lam, *(nu for _, _, nu in terms)) < 0:
        raise Refuted(f"the leaf {name} has a negative multiplier")
    if not all(i in range(len(planes)) and j in range(len(planes)) for i, j, _ in terms):
        raise Refuted(f"the leaf {name} uses a plane that is not above it")
    sides, unit = integers(planes)
    weights = [
        Fraction(1, claim[1]),
        mu / g1[1],
        lam / g2[1],
        *(nu / (2 * unit**2) for _, _, nu in terms),
    ]
    (a, b, c, *nus), order = integers([weights])[0][0], len(sides[0])
    M = [
        [a * claim[0][r][s] + b * g1[0][r][s] + c * g2[0][r][s] for s in range(r + 1)]
        for r in range(order)
    ]
    partners: dict[int, list[int]] = {}  # for each i, the sum of nu l[j]
    for (i, j, _), nu in zip(terms, nus, strict=True):
        before = partners.get(int(i), [0] * order)
        partners[int(i)] = [e + nu * side for e, side in zip(before, sides[int(j)], strict=True)]
    for u, v in ((sides[i], partner) for i, partner in partners.items()):
        M = [[e - u[r] * v[s] - v[r] * u[s] for s, e in enumerate(row)] for r, row in enumerate(M)]
    return M


def check(proof: Any) -> tuple[Fraction | None, Fraction | None]:
    """The proven lower and upper bound. Without a lower one, the problem is proven infeasible."""
    try:
        need(str(proof["format"]) == str(FORMAT), f"this checker reads format {FORMAT} only")
        f, g1, g2 = forms(proof["problem"])
        lower, upper = (None if proof[k] is None else number(proof[k]) for k in ("lower", "upper"))
        need(
            (lower is None) == (proof.get("infeasible") is True),
            "it must claim either a lower bound or infeasibility",
        )
        n = len(f[0]) - 1
        if upper is not None:
            if proof.get("point") is None:
                raise Refuted("upper has no point")
            (w,), unit = integers([[1, *vector(proof["point"], n)]])
            value, *excesses = (
                Fraction(
                    sum(e * sum(map(mul, row, w)) for e, row in zip(w, M, strict=True)),
                    common * unit**2,
                )
                for M, common in (f, g1, g2)
            )
            for excess, which in zip(excesses, ("first", "second"), strict=True):
                if excess > 0:
                    raise Refuted(f"the point violates the {which} constraint")
            if value > upper:
                raise Refuted("f at the point is above upper")
        claim = [[Fraction(0 if lower is None else e, f[1]) for e in row] for row in f[0]]
        claim[0][0] -= 1 if lower is None else lower
        every, scaled = (
            leaves(proof["tree"], [[Fraction(1), *[Fraction(0)] * n]], "tree"),
            integers(claim),
        )
        sizes = [(n + 20) ** 2 * (n + 20 * len(planes)) for _, _, planes in every]
        need((work := sum(sizes)) <= MAX_WORK, "the tree is past the limit on work")
        for (name, leaf, planes), size in zip(every, sizes, strict=True):
            M = leaf_matrix(name, leaf, planes, scaled, g1, g2)
            work += size * (max(abs(e).bit_length() for row in M for e in row) // 1000) ** 2
            need(work <= MAX_WORK, "the numbers are past the limit on work")
            if not (nearly_factorises(M) or eliminates(M)):
                raise Refuted(f"the matrix of the leaf {name} is not shown to be semidefinite")
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"not a proof: a part is missing or malformed ({error!r})") from None
    return lower, upper


def parse(content: str | bytes) -> Any:
    """The JSON, with its numbers left as text. No key may stand twice."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(dict(pairs)) == len(pairs), "a key stands twice")
        return dict(pairs)

    need(len(content) <= MAX_BYTES, f"it is past the limit of {MAX_BYTES >> 20} MiB")
    try:
        return json.loads(content, parse_int=str, parse_float=str, object_pairs_hook=unique)
    except RecursionError:
        raise ValueError(f"it is nested deeper than the limit of {MAX_DEPTH}") from None


def read(path: str) -> Any:
    with open(path, "rb") as stream:
        return parse(stream.read(MAX_BYTES + 1))


def claims(lower: Fraction | None, upper: Fraction | None) -> str:
    """What is proven, rounded outwards."""
    if lower is None:
        return "no point is feasible"
    low = Context(16, ROUND_FLOOR).divide(lower.numerator, lower.denominator)
    if upper is None:
        return f"{low:g} <= optimum; no feasible point is given"
    return f"{low:g} <= optimum <= {Context(16, ROUND_CEILING).divide(upper.numerator, upper.denominator):g}"


def main(paths: list[str]) -> int:
    """0 if every claim holds, 1 if one does not, and 2 on bad input."""
    status = 0 if paths else 2
    for path in paths:
        try:
            print(f"{path}: {claims(*check(read(path)))}")
        except Refuted as error:
            print(f"{path}: NOT PROVEN: {error}")
            status = max(status, 1)
        except (ValueError, OSError) as error:
            print(f"error: {path}: {error}", file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
