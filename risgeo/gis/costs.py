"""What single buildings and poles cost as carriers."""

import numpy as np
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.gis import columns
from risgeo.gis.account import Account
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats

_NAMES = ("mount_cost", "mounting_cost", "carrier_cost", "site_cost", "cost")


def cost_names(settings: Settings) -> tuple[str, ...]:
    """The columns that may hold them. None counts unless plans go by cost."""
    chosen = settings.costs.column
    return () if chosen == "none" or not settings.is_priced else (chosen,) if chosen else _NAMES


def read_costs(table: DataFrame, names: tuple[str, ...], source: str, account: Account) -> dict[str, Floats]:
    """The column `cost`, if the table has one; NaN where a row has none."""
    if not (column := columns.use_measure(table, names, "cost of mounting", account, "costs.column")):
        return {}
    values = columns.numbers(table, [column], source)
    if len(wrong := np.flatnonzero(values < 0)):
        raise InputError(
            f"{source}: {column} of {columns.place(table, wrong[0])} is {values[wrong[0]]:g}. "
            "Give a cost of 0 or more, or leave it empty."
        )
    if len(names) > 1:
        account.notes.append(
            f"The column {column} gives the cost of mounting, in place of [costs]. Confirm that with "
            f"costs.column={column}, or switch it off with none."
        )
    return {"cost": values}
