"""One adapter a solver, the choice among them, and the step that hands a program over."""
