"""Makes Felsite the Vulkan driver of this process, with the environment that `felsite run` gives a child."""

from __future__ import annotations

import ctypes
import json
import os
import sys

from . import command

PREFIXES = ("VK_", "FELSITE_")
PRINT_ENVIRONMENT = "import json, os; print(json.dumps(dict(os.environ)))"

# wgpu hides a driver that has no Khronos certificate, and would then draw with OpenGL, Direct3D or Metal.
WGPU_DEFAULTS = {"FELSITE_CLAIM_CONFORMANCE": "1", "WGPU_BACKEND_TYPE": "Vulkan", "WGPU_BACKEND": "vulkan"}


def select(felsite: str, flags: list[str]) -> list[str]:
    """Changes `os.environ`. `flags` are those of `felsite run`. Returns that command's warnings."""
    result = command.run(felsite, "run", *flags, "--", sys.executable, "-I", "-S", "-c", PRINT_ENVIRONMENT)
    selected: dict[str, str] = json.loads(result.stdout)
    for name in {*os.environ, *selected}:
        if name.startswith(PREFIXES):
            if name in selected:
                os.environ[name] = selected[name]
            else:
                del os.environ[name]
    for name, value in WGPU_DEFAULTS.items():
        if not os.environ.get(name, "").strip():
            os.environ[name] = value
    return [line for line in result.stderr.splitlines() if line.startswith("felsite: warning")]


def is_loader_open() -> bool:
    """Whether this process has opened the Vulkan loader, so that an instance may exist already."""
    if sys.platform == "win32":
        return bool(ctypes.WinDLL("kernel32").GetModuleHandleW("vulkan-1.dll"))
    try:
        ctypes.CDLL("libvulkan.1.dylib" if sys.platform == "darwin" else "libvulkan.so.1", mode=os.RTLD_NOLOAD)
    except OSError:
        return False
    return True
