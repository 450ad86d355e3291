"""Branch and bound over the network."""
