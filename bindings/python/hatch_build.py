"""Puts the library in the wheel: the one that `make wheel` has linked, or else one that cargo builds."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = Path(os.environ.get("CATMOOD_WHEEL_LIBRARY") or build_library(self.root))
        target = os.environ.get("CATMOOD_WHEEL_TARGET") or os.environ.get("CARGO_BUILD_TARGET") or host()
        name = re.sub(r"(\.\d+)+", "", library.name)
        if version == "editable":
            shutil.copy(library, Path(__file__).with_name("catmood") / name)
        else:
            build_data["force_include"][str(library)] = f"catmood/{name}"
        # Through ctypes, one wheel serves every version of Python.
        build_data.update(pure_python=False, tag=f"py3-none-{platform_tag(target, library.read_bytes())}")


def platform_tag(target: str, library: bytes) -> str:
    """That of the library. This Python may be for several processors, or for an older system."""
    machine = target.split("-")[0]
    if "-apple-" in target:
        oldest = (11, 0) if machine == "aarch64" else (10, 12)
        chosen = [int(part) for part in os.environ.get("MACOSX_DEPLOYMENT_TARGET", "").split(".") if part]
        major, minor = max(oldest, (*chosen, 0, 0)[:2])
        return f"macosx_{major}_{minor if major == 10 else 0}_{machine.replace('aarch64', 'arm64')}"
    if "-windows-" in target:
        return {"x86_64": "win_amd64", "aarch64": "win_arm64"}.get(machine, "win32")
    if target.endswith("-linux-gnu") and machine in ("x86_64", "aarch64"):
        needed = max(int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", library))
        if needed <= 17:
            return f"manylinux_2_17_{machine}.manylinux2014_{machine}"
        return f"linux_{machine}"
    return re.sub("[-.]", "_", sysconfig.get_platform())


def cargo(*arguments: str, folder: str | None = None) -> str:
    program = shutil.which(os.environ.get("CARGO", "cargo"))
    if program is None:
        raise RuntimeError(
            "building catmood needs Rust's cargo on the PATH: install Rust, or use a built wheel"
        )
    return subprocess.check_output([program, *arguments], cwd=folder, encoding="utf-8")


def host() -> str:
    return cargo("-vV").split("host: ")[1].split()[0]


def build_library(root: str) -> Path:
    output = cargo("build", "--release", "--lib", "--message-format=json-render-diagnostics", folder=root)
    messages = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    files = [Path(name) for message in messages for name in message.get("filenames", [])]
    return next(file for file in files if file.name in ("libcatmood.so", "libcatmood.dylib", "catmood.dll"))
