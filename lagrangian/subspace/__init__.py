"""Large problems: solve on a small subspace, and test the multipliers in the full space."""
