"""Exact proofs of the optimum: finding one, and the checker, which imports nothing of ours."""
