"""Bounds and proofs, and the plan of `auto`."""
