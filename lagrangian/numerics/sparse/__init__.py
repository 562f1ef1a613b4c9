"""Sparse matrices: products, the fill of their factors, and a checked test of definiteness."""
