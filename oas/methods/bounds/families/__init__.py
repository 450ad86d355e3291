"""A Lagrangian bound that knows setup families, and that reaches a thousand orders.

Each machine is a longest path over states of (family, time), and each visit to an order pays that
order's multiplier. Left alone, such a path would repeat one order and never change over, so
*start-up inequalities* also charge a path that makes an order more often than it sets up for it.

============= ===================================================================================
`relaxation`  The top: optimises the multipliers at falling temperatures, and records the bounds.
`start_ups`   The multipliers, and the rewards that they put on the network's arcs.
`smoothed`    A smoothed longest path on coarse cells. It gives gradients, and never a bound.
`exact`       The true longest path on fine cells. Every bound comes from it.
`network`     One machine's nodes and arcs, which are the same at every time.
`grouping`    The families, and their grouping into clusters and hubs.
============= ===================================================================================
"""
