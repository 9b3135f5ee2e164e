"""A recording of a run, as plain data: changes, and not snapshots."""
