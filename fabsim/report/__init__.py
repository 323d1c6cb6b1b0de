"""Results in words, tables, plots and files."""
