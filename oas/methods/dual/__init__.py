"""Methods that optimise Lagrange multipliers. They know nothing of scheduling."""
