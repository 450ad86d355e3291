"""The labelling algorithm: dynamic programming over partial schedules, in exact time.

`labels` is the algorithm, and `completion_bounds` prunes its labels by the Lagrangian bound. With a
narrow `beam` it is a beam search for good schedules, ranked by the `guide`. Where the beam discards
nothing, the result is a proof.
"""
