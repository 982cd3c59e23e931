"""The studies that there are. It imports nothing heavy, so that the command line can check names early."""

from risgeo.errors import InputError

FILES = {
    "scenarios": ("scenarios", "layouts", "clusters", "preliminary_sets", "final_sets", "convergence"),
    "power": ("power",),
    "elements": ("elements",),
    "threshold": ("threshold",),
    "csi": ("csi",),
}
"""The stems of each study's files."""


def file_names(name: str) -> list[str]:
    """Return every file that the study may write."""
    if name not in FILES:
        raise InputError(f"There is no study {name!r}. Choose one of {', '.join(FILES)}.")
    return [f"{stem}.{kind}" for stem in FILES[name] for kind in ("csv", "png", "pdf")] + [f"{name}.json"]
