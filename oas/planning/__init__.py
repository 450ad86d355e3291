"""Questions asked of the methods: solve, explain, re-plan, and which orders clash."""
