"""The compiled local search. It works on plain arrays, and knows nothing of files or solvers."""
