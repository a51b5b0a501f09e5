"""What Numba makes of each function of `lanes.py`: one of LLVM's vector instructions. It learns them on import."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from reldesign.base import lanes
from reldesign.base.lanes import LANES

_ARITHMETIC = {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul,),
    "fdiv": (operator.truediv,),
}
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, "==": operator.eq}


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def _kind_among(*kinds: Any) -> LanesType | None:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), None)


class _Call:
    """One call that is being compiled."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context = context
        self.builder = builder
        self.kinds = signature.args
        self.result = signature.return_type
        self.values = values

    def as_lanes(self, place: int, kind: Any) -> Any:
        """Return an argument, spread over the lanes if it is one number."""
        if isinstance(self.kinds[place], LanesType):
            return self.values[place]
        number = self.context.cast(self.builder, self.values[place], self.kinds[place], kind.dtype)
        empty = ir.Constant(self.context.get_value_type(kind), ir.Undefined)
        first = self.builder.insert_element(empty, number, cgutils.int32_t(0))
        return self.builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None))

    def last_two(self) -> tuple[Any, Any]:
        kind = _kind_among(*self.kinds[-2:])
        return self.as_lanes(-2, kind), self.as_lanes(-1, kind)

    def row(self) -> Any:
        """Return the address of the first argument's numbers."""
        array = self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])
        if self.context.enable_boundscheck:
            cgutils.do_boundscheck(self.context, self.builder, cgutils.intp_t(LANES - 1), array.nitems)
        return self.builder.bitcast(
            array.data, self.context.get_value_type(LanesType(self.kinds[0].dtype)).as_pointer()
        )

    def llvm(self, name: str, returned: Any, **options: Any) -> Any:
        """Call one of LLVM's own functions on the first argument, which is lanes of floats."""
        (value,) = self.values
        function_type = ir.FunctionType(returned, [value.type])
        name = f"llvm.{name}.v{LANES}f{self.kinds[0].dtype.bitwidth}"
        function = cgutils.get_or_insert_function(self.builder.module, function_type, name)
        return self.builder.call(function, [value], **options)


def _teach(function: Any, result: Callable[..., Any], emit: Callable[[_Call], Any], *patterns: tuple[Any, ...]) -> None:
    """`result` gives the type that comes of the arguments' types, or None if the function does not take those."""
    type_callable(function)(lambda context: result)
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lambda *given: emit(_Call(*given)))


def _row_of(row: Any) -> LanesType | None:
    return LanesType(row.dtype) if row.ndim == 1 and row.layout == "C" else None


def _store(call: _Call) -> Any:
    call.builder.store(call.values[1], call.row(), align=1)
    return call.context.get_dummy_value()


def _extreme(comparison: str) -> Callable[[_Call], Any]:
    def emit(call: _Call) -> Any:
        one, other = call.last_two()
        return call.builder.select(call.builder.fcmp_ordered(comparison, one, other), one, other)

    return emit


def _reduction(name: str) -> Callable[[_Call], Any]:
    return lambda call: call.llvm(f"vector.reduce.{name}", call.values[0].type.element, fastmath=("nnan",))


def _rough_log(call: _Call) -> Any:
    wholes = ir.VectorType(cgutils.int32_t, LANES)
    one = ir.Constant(wholes, [int(np.float32(1).view(np.int32))] * LANES)
    return call.builder.sitofp(call.builder.sub(call.builder.bitcast(call.values[0], wholes), one), call.values[0].type)


def _teach_operators() -> None:
    either_side = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)

    def arithmetic(name: str) -> Callable[[_Call], Any]:
        return lambda call: getattr(call.builder, name)(*call.last_two())

    def comparing(sign: str) -> Callable[[_Call], Any]:
        return lambda call: call.builder.fcmp_ordered(sign, *call.last_two())

    def truths(one: Any, other: Any) -> LanesType | None:
        return _kind_among(one, other) and LanesType(types.boolean)

    for name, functions in _ARITHMETIC.items():
        for function in functions:
            _teach(function, lambda one, other: _kind_among(one, other), arithmetic(name), *either_side)
    for sign, function in _COMPARISONS.items():
        _teach(function, truths, comparing(sign), *either_side)
    _teach(abs, lambda some: _kind_among(some), lambda call: call.llvm("fabs", call.values[0].type), (LanesType,))


def _teach_functions() -> None:
    _teach(lanes.load, _row_of, lambda call: call.builder.load(call.row(), align=1))
    _teach(lanes.store, lambda row, some: types.none if _row_of(row) == some else None, _store)
    _teach(lanes.spread, lambda number: LanesType(types.unliteral(number)), lambda call: call.as_lanes(0, call.result))
    _teach(
        lanes.choose,
        lambda where, if_true, if_false: _kind_among(if_true, if_false),
        lambda call: call.builder.select(call.values[0], *call.last_two()),
    )
    _teach(lanes.lower, lambda one, other: one, _extreme("<"))
    _teach(lanes.higher, lambda one, other: one, _extreme(">"))
    _teach(lanes.least, lambda some: some.dtype, _reduction("fmin"))
    _teach(lanes.greatest, lambda some: some.dtype, _reduction("fmax"))
    _teach(
        lanes.narrowed,
        lambda some: LanesType(types.float32),
        lambda call: call.builder.fptrunc(call.values[0], call.context.get_value_type(call.result)),
    )
    _teach(lanes.rough_log, lambda some: some, _rough_log)
    _teach(
        lanes.as_bits,
        lambda where: types.int64,
        lambda call: call.builder.zext(call.builder.bitcast(call.values[0], ir.IntType(LANES)), ir.IntType(64)),
    )
    _teach(lanes.lowest_bit, lambda bits: bits, lambda call: call.builder.cttz(call.values[0], cgutils.false_bit))


_teach_operators()
_teach_functions()
