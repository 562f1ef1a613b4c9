"""Split space by planes until, on every leaf, multipliers show that f >= a target.

This is the search for a proof, and it takes any list of constraints. All functions are matrices in
w = (1, y), and the feasible set lies in the unit ball. A leaf's multipliers make f, plus multiples
of the constraints, less multiples of products of its planes' slacks, a function with a high enough
minimum. A leaf that falls short is split through the mean of its relaxed solution. Each half also
gets the far side of the ball as a plane, so that the product of the two is a secant, which cancels
negative curvature across them.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ..numerics.arrays import Array, norm
from ..numerics.clock import has_passed
from .semidefinite import best_multipliers, least_value

_BEYOND = 1 + 2**-7  # where the far side lies, so that what is past it is plainly empty
_PLANES = 12  # the latest of a leaf, whose products it uses
_MAX_DEPTH = 80
_FLAT_WEIGHT = 1e-10  # of a direction without negative curvature
_LEAST_VARIANCE = 1e-9  # a relaxed solution with less is a point


@dataclass(eq=False)
class Node:
    """The points with l'w >= 0 for all `planes`, of which the first is the constant 1.

    `weights` are the constraints' multipliers, and `products` those of pairs of planes. The two
    `children` have one more plane, with opposite signs. A `void` lies outside the ball.
    """

    planes: tuple[Array, ...]
    bound: float = -math.inf
    weights: Array = field(default_factory=lambda: np.zeros(0))
    products: dict[tuple[int, int], float] = field(default_factory=dict)
    children: tuple["Node", ...] = ()
    void: bool = False

    @classmethod
    def root(cls, n: int, weights: Array) -> "Node":
        """All of space."""
        return cls((np.eye(1, n + 1)[0],), weights=weights)

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound

    def leaves(self) -> Iterator["Node"]:
        """The nodes without children at or below this one. Together they cover it."""
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()

    def child(self, plane: Array) -> "Node":
        """It starts with this node's multipliers, which hold for it too."""
        return Node((*self.planes, plane), self.bound, self.weights, self.products)

    def product(self, i: int, j: int) -> Array:
        """The symmetric matrix of the product of two of its planes' slacks."""
        product = np.outer(self.planes[i], self.planes[j])
        return (product + product.T) / 2


def grow_tree(
    F: Array, G: Sequence[Array], target: float, most_nodes: float, deadline: float = math.inf
) -> tuple[Node, int]:
    """The tree, and the number of programs solved. F is f, and G[0] the unit ball's constraint.

    If the nodes or the time run out, some leaves' bounds are below the target.
    """
    root = Node.root(len(F) - 1, np.zeros(len(G)))
    queue = [root]
    solved = 0
    while queue:
        if solved and (solved >= most_nodes or has_passed(deadline)):
            break
        node = heapq.heappop(queue)
        Y = _give_multipliers(node, F, G, target)
        solved += 1
        if node.bound >= target or len(node.planes) > _MAX_DEPTH:
            continue
        mean = Y[0, 1:] / Y[0, 0]
        covariance = Y[1:, 1:] / Y[0, 0] - np.outer(mean, mean)
        normal = _direction(covariance, F, G, node)
        if normal is None:
            continue
        plane = np.append(-normal @ mean, normal)
        node.children = node.child(plane), node.child(-plane)
        for half in node.children:
            far_side = np.append(_BEYOND, -half.planes[-1][1:])
            half.children = half.child(far_side), _void(half.child(-far_side), F, G, target)
            heapq.heappush(queue, half.children[0])
    return root, solved


def _give_multipliers(node: Node, F: Array, G: Sequence[Array], target: float) -> Array:
    """Give the node its best multipliers and their bound. Returns the relaxed solution."""
    latest = range(max(1, len(node.planes) - _PLANES), len(node.planes))
    pairs = list(combinations([0, *latest], 2))
    constraints = np.array([*G, *(-node.product(i, j) for i, j in pairs)])
    bound, y, Y = best_multipliers(F, constraints, target)
    if bound > node.bound:
        node.bound = bound
        node.weights = y[: len(G)]
        node.products = dict(zip(pairs, y[len(G) :].tolist(), strict=True))
    return Y


def _direction(covariance: Array, F: Array, G: Sequence[Array], node: Node) -> Array | None:
    """Where the relaxed solution spreads most, among the directions in which f curves down most.

    The spread alone would also split the spheres of minimisers that a symmetric problem has.
    """
    variances, U = np.linalg.eigh(covariance)
    if not variances[-1] > _LEAST_VARIANCE:
        return None
    if node.products:
        lagrangian = F + np.tensordot(node.weights, G, 1)
        curvatures, V = np.linalg.eigh(lagrangian[1:, 1:])
        if curvatures[0] < 0:
            shares = np.maximum(curvatures / curvatures[0], _FLAT_WEIGHT)
            weight = V * np.sqrt(shares) @ V.T
            U = np.linalg.eigh(weight @ covariance @ weight)[1]
    return U[:, -1] / norm(U[:, -1])


def _void(node: Node, F: Array, G: Sequence[Array], target: float) -> Node:
    """Past the far side v'y >= b, mu (y'y - 1) - 2 mu (v'y - b) is at least 2 mu (b - 1)."""
    mu = 2 * (norm(F) + abs(target)) / (_BEYOND - 1)
    far_side = (0, len(node.planes) - 1)
    weights = np.zeros(len(G))
    weights[0] = mu / -G[0][0, 0]  # G[0] is some multiple of y'y - 1
    bound = least_value(F + weights[0] * G[0] - 2 * mu * node.product(*far_side))
    return Node(node.planes, bound, weights, {far_side: 2 * mu}, void=True)
