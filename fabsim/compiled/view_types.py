"""Letting compiled code use a plain class whose objects hold only a shop and a number.

Each such class gets a type of its own, so that a family cannot be mistaken for a number.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
)

from fabsim.compiled.layout import smallest_shop
from fabsim.compiled.pointers import Reference
from fabsim.compiled.shop import NONE, Shop
from fabsim.jit import INNER_OPTIONS

SHOP = Reference(typeof(smallest_shop()))
OPTIONS = {"jit_options": INNER_OPTIONS, "strict": False}
OPERATORS: dict[str, Any] = {
    "__len__": len,
    "__bool__": bool,
    "__contains__": operator.contains,
    "__getitem__": operator.getitem,
}
OFFERED: set[str] = set()  # the names of all views' public attributes and methods


class View:
    """What a priority function sees of something in the `_shop`, which has this `_number`.

    A view that can be gone through has `_after(number)`, which starts from NONE and ends with it,
    and `_item(number)`. Views with the same `_compared_as` are equal if their numbers are.
    """

    _compared_as = ""

    def __init__(self, shop: Shop, number: int) -> None:
        self._shop = shop
        self._number = number


Class = TypeVar("Class", bound=type[View])


class ViewType(types.Type):  # type: ignore[misc]
    """The compiled type of a view."""

    view_class: type[View]

    def __reduce__(self) -> tuple[Any, ...]:
        return _type_of, (self.view_class,)


TYPES: dict[type[View], ViewType] = {}


def _type_of(view_class: type[View]) -> ViewType:
    return TYPES[view_class]


def view(view_class: Class) -> Class:
    """Compiles a view's constructor, properties, methods and operators, once code uses them."""
    members = vars(view_class)
    bases = (ViewType, types.IterableType) if "_after" in members else (ViewType,)
    kind: Any = type(view_class.__name__, bases, {"view_class": view_class, "iterator_type": None})
    its_type = kind(view_class.__name__)
    TYPES[view_class] = its_type
    _register_constructor(view_class, its_type)
    for name, member in members.items():
        if isinstance(member, property):
            overload_attribute(kind, name, **OPTIONS)(_typer(member.fget, kind))
        elif name in OPERATORS:
            overload(OPERATORS[name], **OPTIONS)(_typer(member, kind))
        elif callable(member):
            overload_method(kind, name, **OPTIONS)(_typer(member, kind))
    OFFERED.update(name for name in members if not name.startswith("_"))
    if "_after" in members:
        _register_iteration(its_type, TYPES[members["_item"].__annotations__["return"]])
    return view_class


def _typer(method: Any, kind: type) -> Callable[..., Any]:
    """What numba asks for the code to run. A parameter that takes a view takes only that kind."""
    code = method.__code__
    wanted = [method.__annotations__.get(name) for name in code.co_varnames[1 : code.co_argcount]]

    @wraps(method)  # numba reads its signature
    def typer(first: Any, *others: Any) -> Any:
        if not isinstance(first, kind) or len(others) != len(wanted):
            return None
        for given, annotation in zip(others, wanted, strict=True):
            takes_view = isinstance(annotation, type) and issubclass(annotation, View)
            if takes_view and getattr(given, "view_class", None) is not annotation:
                return None
        return method

    return typer


def _register_constructor(view_class: type[View], its_type: ViewType) -> None:
    kind = type(its_type)
    parts = [("shop", SHOP), ("number", types.intp)]
    register_model(kind)(lambda manager, _: models.StructModel(manager, its_type, parts))
    make_attribute_wrapper(kind, "shop", "_shop")
    make_attribute_wrapper(kind, "number", "_number")

    @intrinsic  # type: ignore[untyped-decorator]
    def construct(typing: Any, shop: Any, number: Any) -> Any:
        def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return cgutils.make_anonymous_struct(builder, arguments)

        return its_type(SHOP, types.intp), code

    overload(view_class, **OPTIONS)(
        lambda shop, number: lambda shop, number: construct(shop, number)
    )


def _register_iteration(its_type: ViewType, item_type: ViewType) -> None:
    """An iterator holds the view, and points to the number of its latest item."""
    kind: Any = type(f"{its_type}Iterator", (types.SimpleIteratorType,), {})
    iterator_type = its_type.iterator_type = kind(kind.__name__, item_type)
    parts = [("view", its_type), ("latest", types.EphemeralPointer(types.intp))]
    register_model(kind)(lambda manager, _: models.StructModel(manager, iterator_type, parts))

    def start(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        latest = cgutils.alloca_once_value(builder, context.get_constant(types.intp, NONE))
        return cgutils.make_anonymous_struct(builder, [arguments[0], latest])

    def step(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
        its_view, latest = cgutils.unpack_tuple(builder, arguments[0], 2)
        gives = types.Tuple([types.intp, item_type])(its_type, types.intp)
        pair = context.compile_internal(builder, _next, gives, [its_view, builder.load(latest)])
        number, item = cgutils.unpack_tuple(builder, pair, 2)
        builder.store(number, latest)
        result.set_valid(builder.icmp_signed("!=", number, number.type(NONE)))
        result.yield_(item)

    lower_builtin("getiter", type(its_type))(start)
    lower_builtin("iternext", kind)(iternext_impl(RefType.UNTRACKED)(step))


def _next(its_view: Any, latest: int) -> tuple[int, Any]:
    number = its_view._after(latest)
    return number, its_view._item(number)


def _are_comparable(one: Any, other: Any) -> bool:
    if not (isinstance(one, ViewType) and isinstance(other, ViewType)):
        return False
    return one.view_class._compared_as == other.view_class._compared_as != ""


@overload(operator.eq, **OPTIONS)  # type: ignore[untyped-decorator]
def _equal(one: Any, other: Any) -> Any:
    return (
        (lambda one, other: one._number == other._number) if _are_comparable(one, other) else None
    )


@overload(operator.ne, **OPTIONS)  # type: ignore[untyped-decorator]
def _unequal(one: Any, other: Any) -> Any:
    return (lambda one, other: not one == other) if _are_comparable(one, other) else None  # noqa: SIM201


@overload(operator.not_, **OPTIONS)  # type: ignore[untyped-decorator]
def _not(one: Any) -> Any:
    return (lambda one: not bool(one)) if isinstance(one, ViewType) else None
