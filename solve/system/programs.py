"""Where other programs are installed."""

import os
import shutil
import sys
from pathlib import Path


def idaes_folders() -> list[Path]:
    """Where `idaes get-extensions` puts its solvers."""
    folders = [Path(os.environ.get("IDAES_DATA") or Path.home() / ".idaes") / "bin"]
    return folders + [Path(os.environ[name], "idaes", "bin") for name in ["LOCALAPPDATA"] if name in os.environ]


def find_executable(name: str) -> str | None:
    """On PATH, beside this Python, or among IDAES's."""
    folders = [os.environ.get("PATH", ""), Path(sys.executable).parent, *idaes_folders()]
    return shutil.which(name, path=os.pathsep.join(map(str, folders)))
