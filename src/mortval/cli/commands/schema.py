"""`mortval schema`."""

import json

from mortval.cli.streams import write_out


def schema() -> None:
    """Print the deal file's JSON Schema, for editors."""
    from mortval.files.schema import deal_schema

    write_out(json.dumps(deal_schema(), indent=2) + "\n")
