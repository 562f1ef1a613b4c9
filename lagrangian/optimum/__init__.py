"""The global minimiser, by branch and cut and among the KKT points."""
