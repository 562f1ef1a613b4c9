"""The paper's three algorithms, one a file, on a problem that is already on the unit ball."""
