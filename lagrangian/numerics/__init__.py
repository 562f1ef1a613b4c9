"""Tools that know nothing of the CDT problem: arrays, exact arithmetic, one ball's subproblem."""
