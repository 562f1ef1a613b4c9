"""Two small problems from the literature."""

import numpy as np

from .cdt import CDT


def paper_example() -> CDT:
    """The example of Burer and Anstreicher that runs through the paper. Its optimum is -4."""
    return CDT([[-4, 1], [1, -2]], [1, 1], [[3, 0], [0, 1]], [0, 0], 2)


def burer_anstreicher_example() -> CDT:
    """The counterexample of Burer and Anstreicher (arXiv 2609.32017), with the optimum -0.546798.

    Their separable relaxation and Burer's lifted one both leave a gap on it.
    """
    Q, J = -np.array([[24, 1], [1, 13]]) / 16, np.diag([4 / 3, 13 / 12])
    return CDT.from_sqp(Q, [-1, 0], J, [11 / 20, -1 / 20], xi=1)
