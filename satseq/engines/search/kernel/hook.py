"""The build backend's hook: compile the kernel into the wheel, or into the clone for an editable install."""

import os
import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_BUILD = runpy.run_path(str(Path(__file__).with_name("build.py")))  # satseq itself cannot be imported yet
# Only where it has wheels: a build dependency that is not found would fail the install.
_ZIG = "ziglang>=0.13; platform_machine in 'x86_64 AMD64 aarch64 arm64 ARM64'"


class KernelHook(BuildHookInterface[Any]):
    """Compiles the kernel during an install. If that fails, the install goes on with a warning."""

    def dependencies(self) -> list[str]:
        """Ask for Zig's C compiler if the system has none."""
        return [_ZIG] if _BUILD["has_headers"]() and not _BUILD["system_compiler"]() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        folder = _BUILD["FOLDER"]
        self._scratch = tempfile.TemporaryDirectory()
        try:
            modules = _BUILD["build"](folder if os.access(folder, os.W_OK) else Path(self._scratch.name))
        except _BUILD["BuildError"] as error:
            self.app.display_warning(f"local search will run as plain Python, and slowly: {error}")
            return
        if version != "editable":
            package_path = _BUILD["PACKAGE"].replace(".", "/")
            for module in modules:
                build_data["force_include"][str(module)] = f"{package_path}/{module.name}"
            build_data.update(pure_python=False, infer_tag=True)
