"""Writes the table of summary.json's fields in outputs.md from the model: `python -m docs.summary_fields`."""

from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from risgeo import Summary
from risgeo.model.summary_part import SummaryPart

PAGE = Path(__file__).with_name("outputs.md")
_MARK = "<!-- The rest of this page is written by `python -m docs.summary_fields`. -->\n"


def _part_in(annotation: object) -> type[SummaryPart] | None:
    """Return the nested part that a field holds, alone or in a list or a dict."""
    if arguments := get_args(annotation):
        return next(filter(None, map(_part_in, arguments)), None)
    return annotation if isinstance(annotation, type) and issubclass(annotation, SummaryPart) else None


def _rows(model: type[SummaryPart], prefix: str, listed: dict[type, str]) -> Iterator[str]:
    """Yield a row for each field, and after it those of its part, unless an earlier field has `listed` it."""
    for name, field in model.model_fields.items():
        path, part, text = prefix + name, _part_in(field.annotation), field.description
        only = (field.json_schema_extra or {}).get("only", "")
        is_keyed = "dict[" in str(field.annotation)
        if part in listed:
            subject = "Each" if is_keyed else "It"
            text = f"{text.removesuffix('.')}. {subject} has the fields of `{listed[part]}`."
        yield f"| `{path}` | {only} | {text} |\n"
        if part and part not in listed:
            listed[part] = f"{path}.*" if is_keyed else path
            yield from _rows(part, f"{listed[part]}.", listed)


def page() -> str:
    """Return the page with today's table."""
    head = PAGE.read_text("utf-8").partition(_MARK)[0]
    return f"{head}{_MARK}\n| Field | Only in a | Meaning |\n|---|---|---|\n" + "".join(
        _rows(Summary, "", {})
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
