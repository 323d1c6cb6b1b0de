"""The experiment of Choi, Lim and Kim (2010): running it, and its tables beside theirs."""
