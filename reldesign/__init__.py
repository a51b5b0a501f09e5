"""Exact reliability evaluation, and proven optimal redundancy and maintenance decisions.

Start with `load` or `Model`, and then ask a question: `evaluate`, `optimize`, `frontier`, `prioritize`, `maintain` or
`compare`.

>>> import reldesign as rd
>>> rd.optimize(rd.example("four-stage-weibull")).design
{'stage1': 5, 'stage2': 3, 'stage3': 2, 'stage4': 1}
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from reldesign.results import present_with
from reldesign.version import VERSION

__version__ = VERSION

present_with(lambda: import_module("reldesign.reports.presenter"))

if TYPE_CHECKING:
    from reldesign.api import *  # noqa: F403
else:
    # The public names are imported when the first is used, so that the command line starts without even NumPy.
    def __getattr__(name: str) -> Any:
        if name == "__all__":
            return __dir__()
        if not name.startswith("_") and find_spec(f"reldesign.{name}"):
            return import_module(f"reldesign.{name}")
        if name.startswith("_") or name not in __dir__():
            raise AttributeError(f"module 'reldesign' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module("reldesign.api"), name))

    def __dir__() -> list[str]:
        return sorted(name for name in vars(import_module("reldesign.api")) if not name.startswith("_"))
