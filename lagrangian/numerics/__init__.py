"""Arrays, tolerances, exact arithmetic and the trust-region subproblem."""
