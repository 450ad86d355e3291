"""Questions asked of the methods: solve, re-plan, explain, quote, and which orders clash."""
