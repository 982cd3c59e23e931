"""Reading which buildings have high-loss walls."""

import numpy as np
import pandas
from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.tables import columns
from risgeo.scenario.settings import Indoor
from risgeo.support.arrays import Bools

_IS_HIGH_LOSS = dict.fromkeys(("lowloss", "low", "traditional"), False)
_IS_HIGH_LOSS |= dict.fromkeys(("highloss", "high", "thermallyefficient"), True)


def has_high_loss(table: GeoDataFrame, raw: GeoDataFrame, options: Indoor, account: Account) -> Bools:
    """Return which footprints have high-loss walls. A part that names no wall has its building's."""
    is_high = np.full(len(table), options.wall == "high_loss")
    if options.wall_column is None or not len(raw):
        return is_high
    column = columns.require_column(raw, options.wall_column, "The buildings have", "indoor.wall_column")
    account.use(column, "wall")
    texts = pandas.Series(columns.labels(raw, [column]), columns.ids(raw))[columns.is_given(raw, [column])]
    kinds = texts.map(columns.plain_name).map(_IS_HIGH_LOSS)
    if len(unknown := texts[kinds.isna()]):
        raise InputError(
            f"{column} of building {unknown.index[0]} is {unknown.iloc[0]!r}. Write low_loss or high_loss, "
            "or leave it empty for indoor.wall."
        )
    kinds = kinds[~kinds.index.duplicated()].astype(float)
    own = table["id"].map(kinds).fillna(table["building_id"].map(kinds)).to_numpy(float)
    return np.where(np.isnan(own), is_high, own > 0)
