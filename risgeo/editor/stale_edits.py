"""Stale edits, which the scenario no longer takes, are left out but kept in case it changes back."""

from typing import NamedTuple

from risgeo.editor import messages
from risgeo.editor.edits import PLACED, Edit, Edits, catalogue_prices
from risgeo.editor.parts import Part
from risgeo.editor.plans import Plans
from risgeo.errors import InputError


class Notice(NamedTuple):
    """A message on what became of an edit, with the step that gives that edit up."""

    title: str
    text: str
    drop: Edit


def applicable(edits: Edits, plans: Plans) -> tuple[Edits, list[Notice]]:
    """Return the edits that apply to the scenario, and a notice of each that does not."""
    notices = []

    def leave_out(part: Part, reason: str) -> Edits:
        title = messages.edited(part, edits.values)
        notices.append(Notice(title, f"This no longer applies. {reason}", Edit(reset=(part,))))
        return edits.without(part)

    for part in PLACED:
        if edits.made_at and part in edits.parts:
            edits = leave_out(part, "The scenario is now at another place.")
    offer = catalogue_prices(plans.base)
    if gone := [name for name in edits.prices or () if name not in offer]:
        left = {name: price for name, price in (edits.prices or {}).items() if name in offer}
        text = "This no longer applies. The scenario has no such device."
        drop = Edit(prices=left or {each.name: each.price for each in plans.base.devices})
        notices += [Notice(f"Device “{name}”", text, drop) for name in gone]
        edits = edits.model_copy(update={"prices": left or None})
    if _refusal(edits, plans):
        parts = edits.parts
        for count, part in enumerate(parts, 1):
            if reason := _refusal(edits.without(*parts[count:]), plans):
                edits = leave_out(part, reason)
    return edits.model_copy(update={"made_at": None}), notices


def _refusal(edits: Edits, plans: Plans) -> str | None:
    try:
        plans.settings(edits)
    except InputError as error:
        return messages.for_the_page(str(error))
    return None
