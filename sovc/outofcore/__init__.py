"""Transforms that do not fit in memory at once.

`schedule` cuts a plan into passes of tasks. `in_place`, `disk_run` and `graph` (for Dask) each run that one schedule.
"""
