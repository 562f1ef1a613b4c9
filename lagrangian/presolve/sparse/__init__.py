"""Presolve for sparse data. The passes beside this folder would make them dense."""
