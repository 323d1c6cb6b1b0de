"""The experiment of Choi, Lim and Kim (2010): running it, and its tables beside theirs."""

from fabsim.experiments.reproduce.command import Reproduction, reproduce

__all__ = ["Reproduction", "reproduce"]
