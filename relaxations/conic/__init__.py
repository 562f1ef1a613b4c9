"""What the models share: their coordinates, compiling, separation, solvers and the safe value."""
