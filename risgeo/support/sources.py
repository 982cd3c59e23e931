"""A digest of all the code that can end up in a module's kernels.

A kernel takes in the helpers and constants of other files when it is compiled. Its cache must therefore
go stale with any of them, or an upgrade would keep running the old code.
"""

import hashlib
import re
from functools import cache
from importlib.resources import files

_IMPORT = re.compile(rb"^from (risgeo[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def sources_digest(module: str | None) -> str:
    """Return a hash of a module of risgeo and of all that it imports from risgeo, however indirectly."""
    found, waiting = set[str](), [module or ""]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _imported_by(name)
    return hashlib.sha256(b"".join(map(_source, sorted(found)))).hexdigest()


@cache
def _imported_by(module: str) -> list[str]:
    """Return a module's imports from risgeo. Imported names count too, since any may be a module."""
    return [
        name.decode()
        for home, names in _IMPORT.findall(_source(module))
        for name in (home, *(home + b"." + each for each in re.findall(rb"\w+", names)))
    ]


@cache
def _source(module: str) -> bytes:
    """Return a module's source, or nothing if it is no module of risgeo."""
    package, _, rest = module.partition(".")
    file = files("risgeo").joinpath(rest.replace(".", "/") + ".py")
    return file.read_bytes() if package == "risgeo" and file.is_file() else b""
