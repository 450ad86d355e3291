"""Simulated annealing with adaptive penalties on the user's rows.

`runs` has the cooling schedule, `metropolis` evaluates and accepts moves, `proposals` draws them,
and `walk` holds the current solution.
"""
