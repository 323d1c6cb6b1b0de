"""Arrays without negative indexes. numba would test for one at every use, which is slow."""

import operator
from typing import Any

from numba import types
from numba.extending import lower_builtin, models, register_model


class FromTheStart(types.Array):  # type: ignore[misc]
    """The type of an `array` whose elements are never counted from its end."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, array.layout, name=f"{array} from the start")
        self.plain = array


def _without_sign(operation: Any) -> Any:
    """The code for an `operation` on an element, as numba makes it for an unsigned index."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *rest = signature.args
        is_one = isinstance(index, types.Integer)
        unsigned = types.uintp if is_one else types.UniTuple(types.uintp, len(index))
        position = context.cast(builder, arguments[1], index, unsigned)
        plain = context.get_function(operation, signature.return_type(array.plain, unsigned, *rest))
        return plain(builder, [arguments[0], position, *arguments[2:]])

    return code


register_model(FromTheStart)(models.ArrayModel)
for _kind in (types.Integer, types.UniTuple):
    lower_builtin(operator.getitem, FromTheStart, _kind)(_without_sign(operator.getitem))
    lower_builtin(operator.setitem, FromTheStart, _kind, types.Any)(_without_sign(operator.setitem))
