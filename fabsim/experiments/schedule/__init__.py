"""Planning a fixed list of lots."""
