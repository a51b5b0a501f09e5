"""Compiles the kernel when the package is built or installed."""

import runpy
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def _build(self) -> Path:
        return runpy.run_path(str(Path(self.root, "reldesign", "kernel", "building.py")))["build"]()

    def dependencies(self) -> list[str]:
        """On a machine with no compiler that works, pip fetches one for the build."""
        try:
            self._build()
        except OSError:
            return ["ziglang>=0.13"]
        return []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = self._build()
        if version != "editable":
            build_data["force_include"][str(library)] = f"reldesign/kernel/{library.name}"
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
