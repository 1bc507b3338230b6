"""One command for many files: on all cores, or on a Dask cluster."""
