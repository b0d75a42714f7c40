"""Transforms of arrays that do not fit in memory: on disk, in place and on Dask."""
