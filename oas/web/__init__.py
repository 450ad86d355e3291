"""The planner's page: a local server that calls what the command line calls."""
