"""Compiles the kernel when the package is built or installed. RELDESIGN_WHEEL names another machine to build for."""

import os
import runpy
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_ZIG = "ziglang>=0.14"


class KernelHook(BuildHookInterface):
    def _building(self) -> dict[str, Any]:
        return runpy.run_path(str(Path(self.root, "reldesign", "kernel", "building.py")))

    def dependencies(self) -> list[str]:
        """For another machine, or on one with no compiler that works, pip fetches a compiler for the build."""
        if os.environ.get("RELDESIGN_WHEEL"):
            return [_ZIG]
        try:
            self._building()["build"]()
        except OSError:
            return [_ZIG]
        return []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        building = self._building()
        if machine := os.environ.get("RELDESIGN_WHEEL"):
            libraries = building["cross_build"](machine, Path(self.root, "build", "kernels", machine))
            _, platform = building["WHEELS"][machine]
        else:
            libraries = building["build"]()
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        if version != "editable":
            build_data["force_include"] |= {str(each): f"reldesign/kernel/{each.name}" for each in libraries}
            build_data["pure_python"] = False
            build_data["tag"] = f"py3-none-{platform}"
