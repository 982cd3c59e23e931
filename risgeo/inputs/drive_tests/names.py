"""Recognising the columns of a drive test by the words of their names."""

import re
from dataclasses import replace
from functools import partial

from pandas import DataFrame

from risgeo.inputs.tables import units
from risgeo.inputs.tables.matcher import Role

_OF_OTHERS = (
    r"neighbo|anchor|\b(nbr|neigh|second(?!s)|2 nd|detected|target|(?<!\bp )s ?cell|scc\b|n ?cell|n \d\b)"
    r"|^n (pci|rsrp|arfcn)|^n ?rx|^(tx(?! beam)|ant)"
)
_ASIDE = "nr [45]g lte ssb? serving(cell)? serv ps?cell primary best dl"
_ID = "(id|identity|identifier|name|no|nr|number|index|idx)"
_own = partial(Role, beside=_ASIDE, never=_OF_OTHERS)

# The likeliest come first. A bare level could be any power, so like RSRP it gives only the map's shape.
_SIGNALS = (
    _own("rsrp", ".*rsrp.*"),
    _own("path_loss", "(measured|basic)?(path|propagation|transmission)?(loss|gain)(db)? pl(db)?"),
    _own("power", "(received|receive|rx|recv)(signal)?(power|pwr)(dbm)? (prx|pr|rss|power)(dbm)?"),
    _own("rsrp", "(rxlev(el)?|signal|signal(strength|level)|level|strength|pegel|niveau)(dbm)? dbm"),
    _own("rsrp", "rssi(dbm)?"),
)
_LABELS = (
    _own("cell", "psc", endings=f"pci pcid phy(s|sical)?(layer)?cell{_ID}"),
    _own("cell", "stationid"),
    _own("cell", "cell", endings=f"cell{_ID}"),
    *(_own("cell", names) for names in ("nci eci cid ci [ne]?cgi", f"sector{_ID}?", f"site{_ID}?")),
    _own("channel", endings="(nr|e)?arfcn"),
    _own("channel", f"channel{_ID}? (cent(er|re)|carrier)?freq(uency)?([kmg]?hz)?"),
    _own("handset", f"(test)?(device|handset|(smart)?phone|ue|terminal|mobile){_ID}?"),
    _own("handset", endings="imei"),
    _own("handset", f"(device|handset|phone|ue)?model{_ID}? ms{_ID}?"),
    _own("beam", "(tx)?beam ssb", endings=f"(ssb|beam|ssblock){_ID}"),
    _own("moment", "(date|utc|gps|local|unix)?time(stamp)?(utc|ms|s)?"),
)
_NR, _LTE = r"\b(nr|5 g|ssb?|(nr|ss)+(rsrp|pci|arfcn))\b", r"\b(lte|4 g\b|e ?utra|earfcn)"


def signals(table: DataFrame) -> list[tuple[str, str]]:
    """Return the columns that may hold the serving cell's signal, each with its kind, 5G before LTE."""
    found = dict[str, str]()
    for role in _SIGNALS:
        for column in sorted(
            filter(role.fits, table.columns),
            key=lambda c: (-_generation(c), "csi" in _words(c), "serv" not in _words(c)),
        ):
            found.setdefault(column, role.purpose)
    return list(found.items())


def kind_of(column: str) -> str | None:
    """Return what a signal's column measures, whichever cell it is of."""
    return next((role.purpose for role in _SIGNALS if replace(role, never="(?!)").fits(column)), None)


def labels(table: DataFrame, purpose: str, signal: str) -> list[str]:
    """Return the columns that may tell the cell, channel, handset, beam or moment of the column `signal`."""
    own = _generation(signal)
    found = [
        column
        for role in _LABELS
        if role.purpose == purpose
        for column in sorted(
            filter(role.fits, table.columns), key=lambda c: (_generation(c) != own, "serv" not in _words(c))
        )
        if table[column].notna().any()
    ]
    return sorted(dict.fromkeys(found), key=lambda column: _generation(column) * own < 0)


def _words(column: str) -> str:
    return " ".join(units.words(column))


def _generation(column: str) -> int:
    """Return 1 for 5G, -1 for LTE, and 0 if the name does not say."""
    return -1 if re.search(_LTE, _words(column)) else int(bool(re.search(_NR, _words(column))))
