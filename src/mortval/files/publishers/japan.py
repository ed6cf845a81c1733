"""Japan's Ministry of Finance: semiannual government bond yields in percent, read as par."""

import re
import unicodedata
from collections.abc import Sequence

from mortval.files.publishers.history import CurveHistory
from mortval.files.publishers.layout import days_from_wide, find_headings, words
from mortval.files.text import Row

_TERMS = {
    "type": "par",
    "name": "Japanese government bond yields",
    "frequency": "semiannual",
    "currency": "JPY",
}
_DATE, _JAPANESE_DATE = "date", "基準日"
_TITLES = (("interest rate", "(unit : %)"), ("国債金利情報",))
_TENORS = tuple(f"{years}y" for years in (*range(1, 11), 15, 20, 25, 30, 40))
_TENOR = re.compile(r"(\d+)[y年]")
# The year before each era's first.
_ERAS = {"S": 1925, "昭和": 1925, "H": 1988, "平成": 1988, "R": 2018, "令和": 2018}
_ERA_DATE = re.compile(rf"({'|'.join(_ERAS)})(\d\d?|元)[./年](\d\d?)[./月](\d\d?)日?")


def read(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The curves by day in the Ministry's English or Japanese file, or None if it is neither."""
    start = find_headings(rows, lambda heading: heading in (_DATE, _JAPANESE_DATE))
    if start is None:
        return None
    names = list(map(_plain, rows[start][1]))
    dates = names.index(_JAPANESE_DATE if _JAPANESE_DATE in names else _DATE)
    columns = {
        k: f"{match[1]}y" for k, name in enumerate(names) if (match := _TENOR.fullmatch(name))
    }
    # Any table may have such headings, so it takes the title or all the Japanese ones.
    title = _plain(" ".join(cell for _, cells in rows[:start] for cell in cells))
    titled = any(all(part in title for part in parts) for parts in _TITLES)
    if not columns or not (titled or (_JAPANESE_DATE in names and (*columns.values(),) == _TENORS)):
        return None
    return CurveHistory(
        file, _TERMS, days_from_wide(rows[start:], columns, file, dates, respell=_gregorian)
    )


def _plain(text: str) -> str:
    return words(unicodedata.normalize("NFKC", text))


def _gregorian(cell: str) -> str:
    """A Japanese era date in the Gregorian calendar, H31.4.26 as 2019-4-26; other text as it is."""
    if match := _ERA_DATE.fullmatch(cell.upper()):
        year = _ERAS[match[1]] + int(match[2].replace("元", "1"))
        return f"{year}-{match[3]}-{match[4]}"
    return cell
