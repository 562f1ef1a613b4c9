"""The state that every native bound works on: the present cuts, the bound and the best point."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..faces.evaluation import Minimiser
from ..faces.face import FacePoint
from ..faces.oracle import Oracle, standard_cuts
from ..numerics.arrays import Array, norm
from ..numerics.tolerances import EXACT, ON_BORDER, SEARCH
from ..problem.cdt import CDT
from ..problem.frame import Cut
from ..problem.geometry import feasible_near, separating_cut, tangent
from ..problem.result import Result, Status, Step
from ..problem.standard import Standard
from ..problem.witness import witness
from .local_search import local_search
from .search import Maximum, Method, maximise_dual

_DISTANT = 1e-2  # relative to the ball's radius


class Ascent:
    """A lower bound as it rises, in standard form. `step` is the latest dual maximum."""

    def __init__(
        self, problem: CDT, form: Standard, method: Method = "newton", deadline: float = math.inf
    ) -> None:
        self.problem, self.form, self.method = problem, form, method
        self._deadline = deadline
        self.oracle = Oracle(form)
        self.step = Step(-math.inf, 0.0, (), None, None)
        self.inside: Minimiser | None = None
        self.evaluations = 0
        self.shortfall = ""  # which iteration limit was reached, if any
        deepest = form.deepest
        self._interior = Minimiser(deepest.x, 0.0, form.f(deepest.x), -deepest.depth)
        self.best_point, self.upper = deepest.x, self._interior.value
        self._steps: list[Step] = []

    def resume(self, result: Result) -> None:
        """Carry on from an earlier native result for the same problem.

        Only its tangent points and multiplier are taken over, so no bound rests on its value.
        """
        if not result.steps or result.multiplier is None or result.X is not None:
            raise ValueError("start must be the result of a native bound on the same problem")
        form = self.form
        touching = [cut.point for cut in standard_cuts(form, result.cuts) if cut.point is not None]
        self.step = replace(self.step, multiplier=form.own_multiplier(result.multiplier))
        self.evaluations, self._steps = result.evaluations, list(result.steps[:-1])
        self.maximise(self.with_cuts([tangent(form, point) for point in touching]))
        if result.best_point is not None:
            self.offer(form.frame.from_user(result.best_point))

    @property
    def noise(self) -> float:
        """The gap that the allowances for rounding alone leave at the present multiplier."""
        return 6 * (
            self.form.f_error + self.step.multiplier * (self.form.h_error + self.form.h_slack)
        )

    def within(self, tolerance: float) -> bool:
        """Whether the bound is this close to the best feasible value, rounding aside."""
        return self.upper - self.step.value <= tolerance + self.noise

    @property
    def exact(self) -> bool:
        """Whether the bound has reached a feasible value, as far as rounding lets it."""
        return self.step.outside is None or self.within(EXACT)

    def next_cut(self) -> Cut:
        """The cut that removes the minimiser outside H."""
        assert self.step.outside is not None
        return separating_cut(self.form, self.step.outside)

    def with_cuts(self, cuts: Sequence[Cut]) -> Oracle:
        return Oracle(self.form, cuts, self.oracle)

    def maximise(
        self,
        oracle: Oracle,
        *,
        cutoff: float = math.inf,
        valid: bool = True,
    ) -> Maximum:
        """Run Algorithm 1 on an oracle. Its cuts are `valid` if they keep every feasible point."""
        found = maximise_dual(
            oracle,
            start=self.step.multiplier,
            interior=self._interior if valid else None,
            method=self.method,
            cutoff=cutoff,
            deadline=self._deadline,
        )
        inside, outside = (point.x if point else None for point in (found.inside, found.outside))
        self.oracle = oracle
        self.inside = found.inside
        self.step = Step(found.value, found.multiplier, oracle.cuts, inside, outside)
        self.evaluations += found.evaluations
        self.shortfall = "" if found.converged else "the search did not converge"
        self.offer(inside)
        if found.outside and found.outside.slope <= ON_BORDER:
            self.offer(outside)
        return found

    def offer(self, y: Array | None) -> None:
        """Keep the feasible point next to y if it is the best so far.

        Of two distant points that tie, the first stays, so that rounding does not choose.
        """
        if y is not None:
            y = feasible_near(self.form, y)
            gain = self.upper - (value := self.form.f(y))
            if gain > SEARCH or (gain > 0 and norm(y - self.best_point) < _DISTANT):
                self.best_point, self.upper = y, value

    def search_locally(self) -> None:
        """The paper's upper bound: local searches from the minimisers inside and outside H."""
        for start in (self.step.inside, self.step.outside):
            if start is not None and not self.exact:
                self.offer(local_search(self.form, start, self.step.multiplier))

    def record(self) -> None:
        """Add the latest step, in the user's coordinates, to those that the result shows."""
        form, step = self.form, self.step
        inside, outside = (
            None if y is None else form.frame.to_user(y)
            for y in (step.inside, None if self.exact else step.outside)
        )
        mu = self.inside.mu if isinstance(self.inside, FacePoint) else 0.0
        cuts = tuple(form.frame.cut_to_user(cut) for cut in step.cuts)
        value, multiplier = form.user_bound(step.value), form.user_multiplier(step.multiplier, mu)
        self._steps.append(Step(value, multiplier, cuts, inside, outside))

    def result(self) -> Result:
        last = self._steps[-1]
        best_point, upper = witness(self.problem, self.form, self.best_point)
        return Result(
            last.value,
            Status.ITERATION_LIMIT if self.shortfall else Status.OPTIMAL,
            self.shortfall,
            multiplier=last.multiplier,
            cuts=last.cuts,
            inside=last.inside,
            outside=last.outside,
            best_point=best_point,
            upper_bound=upper,
            steps=tuple(self._steps),
            evaluations=self.evaluations,
        )
