"""A robot from its Lagrangian: the model file, its equations of motion, and their machine code."""
