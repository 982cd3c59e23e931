"""The checks and decoding that every input file goes through."""

import codecs
from pathlib import Path

from risgeo.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_file(path: Path, role: str, *, folder_ok: bool = False) -> None:
    """Refuse a path that is missing, empty or unreadable. `role` says what the file is for."""
    try:
        if path.is_dir():
            if folder_ok:
                return
            raise InputError(f"The {role} file {path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            empty = not file.read(1)
    except FileNotFoundError:
        raise InputError(f"The {role} file {path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"The {role} file {path} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error
    if empty:
        raise InputError(f"The {role} file {path} is empty. Export or download it again.")


def marked_encoding(path: Path) -> str | None:
    """Return UTF-16 or UTF-32 if the file starts with the byte-order mark of one, or else None."""
    with path.open("rb") as file:
        start = file.read(4)
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def read_text(path: Path, role: str) -> str:
    """Return a file's text, read as UTF-8 or as its byte-order mark says."""
    require_file(path, role)
    try:
        return path.read_text(marked_encoding(path) or "utf-8-sig")
    except UnicodeError as error:
        raise InputError(f"The {role} file {path} is not UTF-8 text. Save it as UTF-8.") from error


def decode(path: Path, role: str, encoding: str | None, setting: str, notes: list[str]) -> str:
    """Return a table's text. Numbers are the same in every code page, so an unknown one is only noted."""
    data = path.read_bytes()
    if not (encoding := marked_encoding(path) or encoding) and data[:200].count(0) > len(data[:200]) / 5:
        encoding = "utf-16-le" if data.index(b"\0") % 2 else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(
                f"The {role} file {path} cannot be read as {encoding}. Save it as UTF-8."
            ) from error
    notes.append(
        f"{path.name} is not UTF-8, and is read as Windows-1252. If names look wrong, set {setting}."
    )
    return data.decode("cp1252", "replace")
