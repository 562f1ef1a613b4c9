"""All that `relaxations` may use beyond the public names. It is no promise to users."""

from .api.cdt import cdt_of, first_reduction, presolve
from .api.reporting import is_negligible
from .api.solve import search_reduced
from .api.subproblem import checked_multiplier
from .bounds.local_search import local_search
from .numerics.arrays import Array, norm
from .numerics.secular import TrustRegion
from .numerics.tolerances import EPS, ROUNDING
from .presolve import postsolve
from .presolve.conversion import map_around
from .presolve.reduction import Reduction
from .problem.affine import AffineMap
from .problem.geometry import tangent
from .problem.quadratic import Quadratic
from .problem.result import INFEASIBLE, too_large

__all__ = [
    "EPS",
    "INFEASIBLE",
    "ROUNDING",
    "AffineMap",
    "Array",
    "Quadratic",
    "Reduction",
    "TrustRegion",
    "cdt_of",
    "checked_multiplier",
    "first_reduction",
    "is_negligible",
    "local_search",
    "map_around",
    "norm",
    "postsolve",
    "presolve",
    "search_reduced",
    "tangent",
    "too_large",
]
