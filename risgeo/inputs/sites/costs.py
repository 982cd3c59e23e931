"""Reading what it costs to mount a device on each host building or pole."""

import numpy as np
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.tables import columns, matcher, roles
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Floats


def read_costs(
    table: DataFrame, settings: Settings, source: str, account: Account, is_expected: bool = False
) -> dict[str, Floats]:
    """Return the column `cost`, with NaN where a row has none, if plans go by cost and the table has it.

    A column that was not chosen gets a warning, unless such a table `is_expected` to hold costs.
    """
    chosen = settings.costs.column
    if not settings.is_priced or chosen == "none" or (chosen and not columns.find_column(table, [chosen])):
        return {}
    if not (column := matcher.pick(table, roles.COST, account, chosen, "costs.column")):
        matcher.assume(table, roles.COST, account, "Mounting costs what [costs] says.", "set costs.column")
        return {}
    values = columns.numbers(table, [column], source)
    if len(wrong := np.flatnonzero(values < 0)):
        raise InputError(
            f"{source}: {column} of {columns.place(table, wrong[0])} is {values[wrong[0]]:g}. "
            "Give a cost of 0 or more, or leave it empty."
        )
    if not (chosen or is_expected):
        account.notes.append(
            f"The column {column} gives the cost of mounting, in place of [costs]. Confirm that with "
            f"costs.column={column}, or switch it off with none."
        )
    return {"cost": values}
