"""Every tolerance of the conic code. All are relative to data scaled to order one."""

AIM = 1e-9
"""Accuracy asked of a solver."""

FINEST = 1e-12
"""Accuracy asked at most, for a value that is small beside the objective's coefficients."""

ROUGH = 1e-5
"""Accuracy asked in the early rounds of a separation, which only have to find cuts."""

SEPARATED = 1e-8
"""Accuracy asked once separation has added constraints, which are nearly dependent."""

SCS_SEPARATED = 1e-7
"""Accuracy asked of SCS once separation has added constraints."""

ACCURATE = 1e-6
"""A solve is inaccurate if its objective is further from the safe value, or x from feasible.

So is a result whose errors are more than this share of its value."""

VIOLATED = 1e-7
"""Separation adds a constraint that is violated by more than this."""

LEFT_BY_SEPARATION = VIOLATED / 20
"""What the violations that are left count for in a result's errors. A separated bound promises a
twentieth of the accuracy of one solve, and is checked to that."""

RESIDUAL = 1e-14
"""Allowance for rounding in the safe value, relative to the size of the dual solution."""

ABSURD = 1e100
"""An entry of a solver's answer that is this large, or NaN, means nothing."""

IDLE = 1e-6
"""Separation drops a constraint whose dual is smaller than this."""
