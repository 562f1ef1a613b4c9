"""What to run and check: the bounds and the relations between them."""
