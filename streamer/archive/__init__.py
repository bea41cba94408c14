"""Many recordings at once, on Dask."""
