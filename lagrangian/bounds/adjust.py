"""Algorithm 3: move the cuts along the border of H for as long as the bound rises."""

from collections.abc import Sequence

from ..faces.evaluation import Minimiser
from ..faces.face import FacePoint
from ..faces.oracle import Oracle
from ..numerics.arrays import Array
from ..numerics.tolerances import ADJUST, ADJUST_ENOUGH
from ..problem.frame import Cut
from ..problem.geometry import separating_cut
from ..problem.standard import Standard
from .ascent import Ascent
from .directions import Directions, lowest_height

_MAX_MOVES = 200
STILL_RISING = f"the bound was still rising after {_MAX_MOVES} moves of its cuts"
# Shares of the promised rise: to accept a move, to keep its length, and to double it.
_ACCEPT, _KEEP, _GROW = 0.05, 0.3, 0.6


def adjust_cuts(ascent: Ascent) -> None:
    """Raise the bound by moving its cuts. The local searches tell when it has become exact."""
    ascent.search_locally()
    length = 1.0
    for _ in range(_MAX_MOVES):
        if ascent.exact or ascent.inside is None:
            return
        oracle, length = _move(ascent, ascent.inside, length)
        if oracle is None:
            return
        ascent.maximise(oracle)
        ascent.record()
    if not ascent.within(ADJUST_ENOUGH):
        ascent.shortfall = ascent.shortfall or STILL_RISING


def _move(ascent: Ascent, inside: Minimiser, length: float) -> tuple[Oracle | None, float]:
    """Cuts that raise the lowest kink, if halving the step finds any, and the next step length."""
    cuts, lam = ascent.step.cuts, ascent.step.multiplier
    outside = _outside(ascent.oracle, lam)
    if not outside:
        return None, length
    directions = Directions(ascent.form, cuts, inside, outside)
    while True:
        moves, promised = directions.step(length)
        if not promised > ADJUST + ascent.noise:
            return None, length
        oracle = ascent.with_cuts(_moved(ascent.form, cuts, moves))
        ascent.evaluations += 1
        outside = _outside(oracle, lam)
        share = (lowest_height(outside, inside) - directions.level) / promised
        length = min(1.0, 2 * length) if share > _GROW else length if share > _KEEP else length / 2
        if share > _ACCEPT:
            return oracle, length
        directions.learn(oracle.cuts, outside, moves)


def _outside(oracle: Oracle, lam: float) -> list[FacePoint]:
    return [point for point in oracle.minimisers(lam) if point.slope > 0]


def _moved(form: Standard, cuts: Sequence[Cut], moves: Array) -> list[Cut]:
    return [
        separating_cut(form, cut.point + move) if cut.point is not None and move.any() else cut
        for cut, move in zip(cuts, moves, strict=True)
    ]
