"""Records, and the checks, ranking and dominance that are pure functions of them."""
