"""Solving a model to which the user has added variables, constraints or an objective."""
