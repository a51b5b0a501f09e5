"""A Numba compiler in which an index that is worked out never counts from the end of an array.

Numba tests each signed index for being negative, which is much of the work of a loop that mostly looks things up. A
constant alone, as in `values[-1]`, keeps its meaning. Any other negative index is out of bounds, also `table[-1, row]`.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types(list(map(_unsigned, index)))
    return types.uintp if isinstance(index, types.Integer) else index


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):
    _name = "reldesign_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for statement, signature in list(state.calltypes.items()):
            is_indexing = isinstance(statement, ir.SetItem) or getattr(statement, "op", None) == "getitem"
            if is_indexing and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[statement]  # it takes no second value for a key
                state.calltypes[statement] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class PlainIndices(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, NopythonTypeInference)
        pipeline.finalize()
        return [pipeline]
