"""The files and settings that the planner gave, and how they were read."""
