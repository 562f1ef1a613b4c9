"""The search over the multiplier, the paper's bounds, and the test for exactness."""
