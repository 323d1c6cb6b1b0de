"""What changes to a workstation would buy, under one policy."""

from fabsim.experiments.what_if.command import what_if
from fabsim.experiments.what_if.what_if_result import WhatIf

__all__ = ["WhatIf", "what_if"]
