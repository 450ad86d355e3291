"""Bounds that need no network, and the bundle method that tunes any prices."""
