"""The client's side: the paper's API, a pleasant one above it, and watching a run."""
