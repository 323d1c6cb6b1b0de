"""Two things that numba lacks: a pointer to a named tuple, and a call to a function by its address.

With them, the main loop is compiled once, and each priority function on its own.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)

from fabsim.compiled.indexing import FromTheStart

MOST_PARTS = 4  # of a priority value that is a tuple
Value = tuple[float, float, float, float]  # a priority value. A number is followed by zeros
VALUE = types.UniTuple(types.float64, MOST_PARTS)


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple, whose fields it has. Its arrays are FromTheStart."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference to {target.instance_class.__name__}")


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        kind = dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)
        return FromTheStart(kind) if isinstance(kind, types.Array) else kind


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))


@intrinsic  # type: ignore[untyped-decorator]
def reference_to(typing: Any, named_tuple: Any) -> Any:
    """A pointer to a copy of the `named_tuple`, which lasts until the caller returns."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(named_tuple)(named_tuple), code


@intrinsic  # type: ignore[untyped-decorator]
def call_at(typing: Any, address: Any, shop: Any, subject: Any, machine: Any, term: Any) -> Any:
    """Calls the function that an `Entry` compiled. Its exceptions pass through."""
    takes = (shop, types.intp, types.intp, types.float64)

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        calls = context.call_conv
        kind = ir.PointerType(calls.get_function_type(VALUE, takes))
        function = builder.inttoptr(arguments[0], kind)
        status, value = calls.call_function(builder, function, VALUE, takes, arguments[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            calls.return_status_propagate(builder, status)
        return value

    return VALUE(types.intp, *takes), code
