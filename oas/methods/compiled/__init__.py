"""What the numba methods share: the reduced problem, its rules, and how kernels are run."""
