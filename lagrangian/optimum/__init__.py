"""The global minimiser: by branch and cut, by a tree of Shor's models, and among the KKT points."""
