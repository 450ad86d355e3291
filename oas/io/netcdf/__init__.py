"""The NetCDF format of instances, solutions and studies."""
