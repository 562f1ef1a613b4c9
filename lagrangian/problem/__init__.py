"""What the user stated, its form on the unit ball, and the way back."""
