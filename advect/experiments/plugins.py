"""A user's Python file, run because the command line names it. A spec can never name one."""

import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType

from advect.errors import SpecError
from advect.spec import limits
from advect.spec.reader import decode, read_bytes

LOADED: dict[str, str] = {}  # the file name of each source, which a sweep sends on to its workers
LOCK = threading.Lock()


def load_plugin(path: Path) -> None:
    run_plugin(decode(read_bytes(path, limits.SPEC_BYTES)), str(path))


def run_plugin(source: str, name: str) -> None:
    with LOCK:
        if source in LOADED:
            return
        module = ModuleType(f"advect_plugin_{len(LOADED)}")
        module.__file__ = name
        sys.modules[module.__name__] = module
        try:
            exec(compile(source, name, "exec"), vars(module))
        except Exception as error:
            lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name]
            line = lines[-1] if lines else getattr(error, "lineno", 1)
            raise SpecError(f"{name}:{line}: the plugin failed: {type(error).__name__}: {error}") from None
        LOADED[source] = name
