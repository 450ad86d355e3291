"""Re-planning from now: what has happened since the earlier plan, and what it promised."""
