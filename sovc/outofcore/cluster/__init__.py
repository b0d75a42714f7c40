"""Transforms of Dask arrays. Only `graph` needs Dask."""
