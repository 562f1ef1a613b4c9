"""Every tolerance of the native code, and what it is relative to."""

import sys

EPS = sys.float_info.epsilon

ROUNDING = 2 * EPS
"""Allowance for rounding in a quadratic on the ball, relative to the norm of its coefficients."""

NEGLIGIBLE = 1e-12
"""An eigenvalue of A this small, relative to the norm of A, counts as zero."""

FLAT = 1e-12
"""A set this narrow, relative to the ball's radius, is an equation."""

THIN = 1e-3
"""Below this width of H, relative to the ball's radius, the ball is fitted to H."""

SMALL = 1e-2
"""Below this width, relative to the ball's radius, a bounded H is taken as the ball."""

ROOMY = 0.1
"""On a set this wide, relative to the ball's radius, f varies about as much as on the ball."""

FEASIBLE = 1e-9
"""Violation that `CDT.is_feasible` accepts, relative to the terms of the constraint."""

ON_CUT = 1e-13
"""Distance beyond a cut, relative to the ball's radius, at which a point still satisfies it."""

ON_BORDER = 1e-6
"""Distance from the border of H, relative to the ball's radius, at which a point is on it."""

CUT_OFF = 1e-6
"""Distance, relative to the ball's radius, by which a user's cut may enter the feasible set.

Such a cut is moved back; a deeper one is refused."""

SECULAR = 4 * EPS
"""Error in the length of a boundary point, relative to the radius."""

HARD_CASE = 1e-10
"""Eigenvalues this close, relative to the size of the subproblem's data, count as equal."""

SEARCH = 1e-11
"""Accuracy of the search over the multiplier, relative to the variation of f."""

EXACT = 1e-9
"""A bound this close to a feasible value, relative to the variation of f, is exact."""

ADJUST = 1e-9
"""Cuts are moved while a move promises this rise, relative to the variation of f."""

ADJUST_ENOUGH = 1e-6
"""Moves that run out this close to a feasible value, relative to the variation of f, suffice."""

GAP_FLOOR = 1e-3
"""Least denominator of a relative gap, relative to the variation of f."""

SUBSPACE_ROUGH = 1e-6
"""Accuracy of the dual bound with which a large solve begins, relative to the variation of f."""

SUBSPACE_FROM = 300
"""The size from which the dual bound and `solve` work on a subspace."""

NATIVE_MAX_N = 10_000
"""Size limit of the dual bound and of `solve`."""

CUTS_MAX_N = 4000
"""Size limit of the cut bounds, which decompose each face in full."""
