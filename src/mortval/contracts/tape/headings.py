"""Lists of a tape's headings, as options and keys give them."""

import re

from mortval.core.units import as_text

_NAME = re.compile(r"[^,]*:\s*-?[\d.]+%?(?:\s*,\s*-?[\d.]+%?)*(?=\s*(?:,|$))|[^,]+")


def parse_names(given: object) -> tuple[str, ...]:
    """Columns' headings, from a list or from text with commas between them.

    The edges of bands stay with their heading, as in `fico:620,680`.
    """
    names = given if isinstance(given, list | tuple) else _NAME.findall(as_text(given))
    return tuple(filter(None, map(as_text, names)))
