"""The optimisers. They work on plain arrays, and know nothing of SimPy, files or plots."""
