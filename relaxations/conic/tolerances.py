"""Every tolerance of the conic code. All are relative to data scaled to order one."""

AIM = 1e-9
"""Accuracy asked of Clarabel and SCS."""

CLARABEL_ENOUGH = 1e-7
"""Accuracy that counts as solved where Clarabel can get no further."""

SCS_SEPARATED = 1e-7
"""Accuracy asked of SCS once separation has added constraints."""

ACCURATE = 1e-6
"""A solve is inaccurate if its objective is further from the safe value, or Y from the cone."""

VIOLATED = 1e-7
"""Separation adds a constraint that is violated by more than this."""

RESIDUAL = 1e-14
"""Allowance for rounding in the safe value, relative to the size of the dual solution."""

IDLE = 1e-6
"""Separation drops a constraint whose dual is smaller than this."""
