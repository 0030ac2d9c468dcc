"""Short vectors of floats for the kernels. LLVM turns them into whatever SIMD instructions the processor has.

Numba's own vectoriser cannot see through index tables, so the kernels say where the lanes are. Nothing here checks
bounds, and every array is flat and contiguous.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.DoubleType(), lanes.width))


def _address(context: Any, builder: Any, signature: Any, args: Any, to: Any = None) -> Any:
    """The address of args[0][args[1]]."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    address = builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.intp)])
    return address if to is None else builder.bitcast(address, to.as_pointer())


def _shuffle(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places))


def _of_width(width: int) -> tuple[Any, Any]:
    vector = ir.VectorType(ir.DoubleType(), width)

    @intrinsic
    def load(_: Any, array: Any, i: Any) -> Any:
        """array[i : i + width]"""
        return Lanes(width)(array, i), lambda c, b, s, args: b.load(_address(c, b, s, args, vector), align=8)

    @intrinsic
    def spread(_: Any, x: Any) -> Any:
        """x in every lane."""

        def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = builder.insert_element(ir.Constant(vector, ir.Undefined), args[0], ir.IntType(32)(0))
            return _shuffle(builder, first, [0] * width)

        return Lanes(width)(types.float64), code

    return load, spread


load2, spread2 = _of_width(2)
load8, spread8 = _of_width(8)


@intrinsic
def get(_: Any, array: Any, i: Any) -> Any:
    """array[i], without the test for a negative index. Whole numbers come as intp."""
    result = types.intp if isinstance(array.dtype, types.Integer) else array.dtype
    return result(array, i), lambda c, b, s, args: c.cast(b, b.load(_address(c, b, s, args)), array.dtype, result)


@intrinsic
def put(_: Any, array: Any, i: Any, value: Any) -> Any:
    """Write a float, or a whole vector, at array[i]."""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, args[2].type), align=8)

    return types.void(array, i, value), code


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(args[0].type, [args[0].type] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.fmuladd.v{a.width}f64"), args)

    return a(a, b, c), code


@intrinsic
def add(_: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda context, builder, signature, args: builder.fadd(*args)


@intrinsic
def multiply(_: Any, a: Any, b: Any) -> Any:
    return a(a, b), lambda context, builder, signature, args: builder.fmul(*args)


@intrinsic
def swapped(_: Any, a: Any) -> Any:
    """The two lanes of a pair, exchanged."""
    return a(a), lambda context, builder, signature, args: _shuffle(builder, args[0], [1, 0])


@intrinsic
def lane(_: Any, a: Any, i: Any) -> Any:
    return types.float64(a, i), lambda context, builder, signature, args: builder.extract_element(*args)
