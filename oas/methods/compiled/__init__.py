"""What the compiled methods share: the presolved problem, its timing, and how kernels are run."""
