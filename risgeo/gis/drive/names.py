"""What the columns of a drive test hold, by the words of their names."""

import re
from typing import NamedTuple

from pandas import DataFrame

from risgeo.gis import columns


class _Name(NamedTuple):
    """Patterns without spaces: for a whole name, and for words that may end any longer one."""

    whole: str = "(?!)"
    ending: str = "(?!)"


_ASIDE = r"(nr|[45]g|lte|ssb?|serving(cell)?|serv|ps?cell|primary|best|dl)*"  # words that change nothing
_ID = r"(id|identity|identifier|name|no|nr|number|index|idx)"

# The likeliest first. A bare level could be any power, so like RSRP it gives only the map's shape.
_SIGNALS = (
    ("rsrp", _Name(r".*rsrp.*")),
    ("path_loss", _Name(r"(measured|basic)?(path|propagation|transmission)?(loss|gain)(db)?|pl(db)?")),
    ("power", _Name(r"(received|receive|rx|recv)(signal)?(power|pwr)(dbm)?|(prx|pr|rss|power)(dbm)?")),
    ("rsrp", _Name(r"(rxlev(el)?|signal|signal(strength|level)|level|strength|pegel|niveau)(dbm)?|dbm")),
    ("rsrp", _Name(r"rssi(dbm)?")),
)
_LABELS = {
    "cell": (
        _Name("psc", rf"pci|pcid|phy(s|sical)?(layer)?cell{_ID}"),
        _Name("stationid"),
        _Name("cell", rf"cell{_ID}"),
        _Name(r"nci|eci|cid|ci|[ne]?cgi"),
        _Name(rf"sector{_ID}?"),
        _Name(rf"site{_ID}?"),
    ),
    "channel": (
        _Name(ending=r"(nr|e)?arfcn"),
        _Name(rf"channel{_ID}?|(cent(er|re)|carrier)?freq(uency)?([kmg]?hz)?"),
    ),
    "handset": (
        _Name(rf"(test)?(device|handset|(smart)?phone|ue|terminal|mobile){_ID}?"),
        _Name(ending="imei"),
        _Name(rf"(device|handset|phone|ue)?model{_ID}?|ms{_ID}?"),
    ),
    "beam": (_Name(r"(tx)?beam|ssb", rf"(ssb|beam|ssblock){_ID}"),),
    "moment": (_Name(r"(date|utc|gps|local|unix)?time(stamp)?(utc|ms|s)?"),),
}
_OF_OTHERS = (
    r"neighbo|anchor|\b(nbr|neigh|second(?!s)|2 nd|detected|target|s ?cell|scc\b|n ?cell|n \d\b)"
    r"|^n (pci|rsrp|rx|arfcn)|^(tx(?! beam)|ant)"
)
_NR, _LTE = r"\b(nr|5 g|ssb?|(nr|ss)+(rsrp|pci|arfcn))\b", r"\b(lte|4 g\b|e ?utra|earfcn)"


def signals(table: DataFrame) -> list[tuple[str, str]]:
    """The columns that may hold the serving cell's signal, each with its kind. 5G's come before LTE's."""
    found = dict[str, str]()
    for kind, name in _SIGNALS:
        for column in sorted(
            _named(table, name), key=lambda c: (-_generation(c), "csi" in _words(c), "serv" not in _words(c))
        ):
            found.setdefault(column, kind)
    return list(found.items())


def kind_of(column: str) -> str | None:
    """What a signal's column measures, whichever cell it is of."""
    return next((kind for kind, name in _SIGNALS if _bears(column, name)), None)


def labels(table: DataFrame, purpose: str, signal: str) -> list[str]:
    """The columns that may tell the cell, channel, handset, beam or moment of the column `signal`."""
    own = _generation(signal)
    found = [
        column
        for name in _LABELS[purpose]
        for column in sorted(
            _named(table, name), key=lambda c: (_generation(c) != own, "serv" not in _words(c))
        )
        if table[column].notna().any()
    ]
    return sorted(dict.fromkeys(found), key=lambda column: _generation(column) * own < 0)


def _named(table: DataFrame, name: _Name) -> list[str]:
    return [c for c in table.columns if _bears(c, name) and not re.search(_OF_OTHERS, _words(c))]


def _bears(column: str, name: _Name) -> bool:
    if re.fullmatch(f"{_ASIDE}({name.whole}|{name.ending}){_ASIDE}", columns.plain_name(column)):
        return True
    words = _words(re.sub(r"(?<=\w)\s*[(\[].*", "", str(column))).split()
    return any(re.fullmatch(f"({name.ending}){_ASIDE}", "".join(words[n:])) for n in range(len(words)))


def _words(column: str) -> str:
    """In lower case, with a space between them."""
    text = re.sub(r"(?i)pscell", " pscell ", str(column))  # 5G's own cell beside an LTE anchor
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text)).lower()


def _generation(column: str) -> int:
    """1 for 5G, -1 for LTE, and 0 if the name does not say."""
    return -1 if re.search(_LTE, _words(column)) else int(bool(re.search(_NR, _words(column))))
