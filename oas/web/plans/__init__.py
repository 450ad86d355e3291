"""Making plans, and asking about them."""
