"""Re-planning: turning today's book, the earlier plan and the time into a plain instance.

`request.replanned` is the way in. It puts the book on one clock with the plan (`today`), reads
the columns `status` and `done` (`progress`), finds the order that runs on each machine (`running`)
and the orders that stay as they were (`past`), and writes all of that into the instance.
"""
