"""What all models share: coordinates, the lifting, separation, solvers and the safe value."""
