"""Loading users' code, and running it here, on local processes or on Dask."""
