"""The setup table."""
