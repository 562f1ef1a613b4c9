"""Split space by planes until, on every leaf, multipliers show that f >= a target.

All functions are matrices in w = (1, y), and the feasible set lies in the unit ball. A leaf's
multipliers make f, plus multiples of the constraints, less multiples of products of its planes'
slacks, a function with a high enough minimum. A leaf that falls short is split through the mean of
its relaxed solution. Each half also gets the far side of the ball as a plane, so that the product
of the two is a secant, which cancels negative curvature across them.
"""

import heapq
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from .arrays import Array, norm
from .semidefinite import best_multipliers, least_value

_BEYOND = 1 + 2**-7  # where the far side lies, so that what is past it is plainly empty
_PLANES = 12  # the latest of a leaf, whose products it uses
_MAX_DEPTH = 80
_FLAT_WEIGHT = 1e-10  # of a direction without negative curvature
_ROUND = 1e-9  # a relaxed solution with less variance is a point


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

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound

    def leaves(self) -> Iterator["Node"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()

    def child(self, plane: Array) -> "Node":
        """It starts with this node's multipliers, which hold for it too."""
        return Node((*self.planes, plane), self.bound, self.weights, self.products)

    def product_matrix(self) -> Array:
        total = np.zeros((len(self.planes[0]),) * 2)
        for (i, j), nu in self.products.items():
            total += nu * _product(self.planes[i], self.planes[j])
        return total


def grow(
    F: Array, G: Sequence[Array], target: float, most_nodes: float, deadline: float = math.inf
) -> tuple[Node, int]:
    """The tree, and the number of programs solved. G[0] is the unit ball's constraint.

    If the nodes or the time run out, some leaves' bounds are below the target.
    """
    root = Node((np.eye(len(F))[0],), weights=np.zeros(len(G)))
    queue, solved = [root], 0
    while queue and (not solved or (solved < most_nodes and time.monotonic() < deadline)):
        node = heapq.heappop(queue)
        Y, solved = _bound(node, F, G, target), solved + 1
        if node.bound >= target or len(node.planes) > _MAX_DEPTH:
            continue
        mean = Y[0, 1:] / Y[0, 0]
        if (v := _direction(Y[1:, 1:] / Y[0, 0] - np.outer(mean, mean), F, G, node)) is None:
            continue
        node.children = tuple(node.child(sign * np.append(-v @ mean, v)) for sign in (1, -1))
        for half in node.children:
            far = np.append(_BEYOND, -half.planes[-1][1:])
            half.children = half.child(far), _void(half.child(-far), F, G, target)
            heapq.heappush(queue, half.children[0])
    return root, solved


def _bound(node: Node, F: Array, G: Sequence[Array], target: float) -> Array:
    """Give the node its best multipliers. Returns the relaxed solution."""
    latest = range(max(1, len(node.planes) - _PLANES), len(node.planes))
    pairs = list(combinations([0, *latest], 2))
    products = (-_product(node.planes[i], node.planes[j]) for i, j in pairs)
    bound, y, Y = best_multipliers(F, np.array([*G, *products]), target)
    if bound > node.bound:
        node.bound, node.weights = bound, y[: len(G)]
        node.products = dict(zip(pairs, y[len(G) :].tolist(), strict=True))
    return Y


def _direction(covariance: Array, F: Array, G: Sequence[Array], node: Node) -> Array | None:
    """Where the relaxed solution spreads most, among the directions in which f curves down most.

    The spread alone would also split the spheres of minimisers that a symmetric problem has.
    """
    w, U = np.linalg.eigh(covariance)
    if not w[-1] > _ROUND:
        return None
    if node.products:
        curvature, V = np.linalg.eigh((F + np.tensordot(node.weights, G, 1))[1:, 1:])
        if curvature[0] < 0:
            weight = V * np.sqrt(np.maximum(curvature / curvature[0], _FLAT_WEIGHT)) @ V.T
            U = np.linalg.eigh(weight @ covariance @ weight)[1]
    return U[:, -1] / norm(U[:, -1])


def _void(node: Node, F: Array, G: Sequence[Array], target: float) -> Node:
    """Past the far side v'y >= b, mu (y'y - 1) - 2 mu (v'y - b) is at least 2 mu (b - 1)."""
    mu = 2 * (norm(F) + abs(target)) / (_BEYOND - 1)
    node.weights, node.products = mu * np.eye(len(G))[0], {(0, len(node.planes) - 1): 2 * mu}
    node.bound, node.void = least_value(F + mu * G[0] - node.product_matrix()), True
    return node


def _product(first: Array, second: Array) -> Array:
    product = np.outer(first, second)
    return (product + product.T) / 2
