"""The ways to solve an instance. `table` lists them, and each reports to a `Tracker`."""
