"""Builds the shared library with cargo, and puts it in the wheel."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = build_library(self.root)
        if version == "editable":
            shutil.copy(library, Path(__file__).with_name("catmood"))
        else:
            build_data["force_include"][str(library)] = f"catmood/{library.name}"
        # Through ctypes, one wheel serves every version of Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")


def build_library(root: str) -> Path:
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError(
            "building catmood needs Rust's cargo on the PATH: install Rust, or use a built wheel"
        )
    command = [cargo, "build", "--release", "--lib", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=root, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    messages = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    files = [Path(name) for message in messages for name in message.get("filenames", [])]
    return next(file for file in files if file.name in ("libcatmood.so", "libcatmood.dylib", "catmood.dll"))
