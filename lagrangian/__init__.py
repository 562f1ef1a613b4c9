"""Lagrangian bounds and a global solver for the Celis-Dennis-Tapia problem, on NumPy and SciPy."""

from .bounds.cut_bounds import (
    dual_bound,
    k_cut_bound,
    next_cuts,
    one_adj_bound,
    one_cut_bound,
    two_adj_bound,
    two_cut_bound,
    upper_bound,
)
from .bounds.duality_gap import Exactness, exactness
from .bounds.search import maximise_dual
from .faces.evaluation import Evaluation, Minimiser
from .faces.oracle import subproblem
from .numerics.secular import trust_region
from .optimum.kkt import KKTPoint, kkt_points
from .optimum.solving import Solution, solve
from .problem.cdt import CDT, Ellipsoid
from .problem.examples import burer_anstreicher_example, paper_example
from .problem.frame import Cut
from .problem.result import Result, Status, Step
from .proof.certificate import Verdict, certify, verify

__all__ = [
    "CDT",
    "Cut",
    "Ellipsoid",
    "Evaluation",
    "Exactness",
    "KKTPoint",
    "Minimiser",
    "Result",
    "Solution",
    "Status",
    "Step",
    "Verdict",
    "burer_anstreicher_example",
    "certify",
    "dual_bound",
    "exactness",
    "k_cut_bound",
    "kkt_points",
    "maximise_dual",
    "next_cuts",
    "one_adj_bound",
    "one_cut_bound",
    "paper_example",
    "solve",
    "subproblem",
    "trust_region",
    "two_adj_bound",
    "two_cut_bound",
    "upper_bound",
    "verify",
]
