from ...faces.evaluation import Minimiser
from ...faces.face import FacePoint
from ...faces.oracle import Oracle
from ..algorithm_1 import Maximum

def evaluate_dual(oracle: Oracle, lam: float) -> list[FacePoint] | None: ...
def maximise_dual(
    oracle: Oracle,
    start: float,
    interior: Minimiser | None,
    newton: bool,
    tolerance: float,
    cutoff: float,
    deadline: float,
    ceiling: float,
) -> Maximum | None: ...
