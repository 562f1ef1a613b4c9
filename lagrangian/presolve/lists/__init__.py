"""What presolve does for a list of constraints that is not plainly CDT. `passes.py` lists it."""
