"""The network of (last order, time): its longest paths, and the label search over it."""
