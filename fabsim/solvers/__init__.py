"""The optimisers, and the plan that a live policy keeps."""
