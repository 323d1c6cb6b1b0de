"""The list rules as machine code: an instance and a rule go in, and SimPy's very trace comes out.

`fabsim.engine` defines the model. This package follows it, and fabsim works without it.
"""

from fabsim.compiled.running import CompiledRule, loop_is_compiled, loop_is_loaded
from fabsim.compiled.vetting import NotCompilableError

__all__ = ["CompiledRule", "NotCompilableError", "loop_is_compiled", "loop_is_loaded"]
