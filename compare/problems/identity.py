"""Digests by which a problem is known in stored studies, whatever its name."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.linalg import lapack

from lagrangian import CDT
from lagrangian.api.stated import StatedProblem
from lagrangian.problem.problem import stated_parts

from . import listed
from .keys import VERSION_KEY, real_keys_of


def digest(problem: StatedProblem) -> str:
    """Of all that was stated. A complex problem has that of its real form."""
    fields = real_keys_of(problem)
    constraints = fields.pop(listed.KEY, ())
    fields |= listed.flattened(constraints)
    if VERSION_KEY not in fields and isinstance(problem, CDT):
        p, frame = problem, problem.frame
        return _hash((p.n, p.Q, p.q, p.A, p.a, p.a0, frame.origin, frame.basis, frame.offset))
    return _hash((*(list(key.encode()) for key in fields), problem.n, *fields.values()))


def former_digest(problem: StatedProblem) -> str:
    """That of release 0.1, which knew a problem by its own rounded copy on the unit ball."""
    if not isinstance(problem, CDT) or problem.is_complex:
        return ""
    f, n = problem.objective, problem.n
    first, second = map(stated_parts, problem.constraints)
    if f.c or "A" in second:  # the two digests agree, or that release had no such problem
        return digest(problem)
    matrices = f.M, first.get("matrix"), second.get("matrix")
    Q, M, E = (np.eye(n) if m is None else m / 2 + m.T / 2 for m in matrices)
    r, q, origin = first["radius"], f.m, first.get("centre", np.zeros(n))
    g = problem.constraints[1]
    assert g.inner is not None
    basis: Any
    offset: Any
    if "J" in second:
        J, c, basis, offset = r * second["J"], second["c"], r, 0.0
        parts = r * r * Q, r * q, J.T @ J, 2 * c @ J, g.radius * g.radius - c @ c
    else:
        B, shift = r * lapack.dtrtri(lapack.dpotrf(M)[0])[0], origin + g.inner.origin
        basis = B[0, 0] if np.array_equal(B, B[0, 0] * np.eye(n)) else B
        offset = origin @ Q @ origin + q @ origin
        a0 = g.radius * g.radius - shift @ E @ shift
        parts = B.T @ Q @ B, B.T @ (2 * Q @ origin + q), B.T @ E @ B, 2 * B.T @ E @ shift, a0
    Q, A = (m / 2 + m.T / 2 for m in (parts[0], parts[2]))
    return _hash((n, Q, parts[1], A, *parts[3:], origin, basis, offset))


def _hash(parts: Iterable[Any]) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(np.ascontiguousarray(part, dtype="<f8").data)
    return total.hexdigest()[:24]
