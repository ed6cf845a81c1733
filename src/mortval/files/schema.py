"""The deal file's JSON Schema, for editors."""

from typing import Any

from mortval.deal.deal import Deal
from mortval.files.curve_file import CurveFile
from mortval.files.quotes.read import QuoteFile
from mortval.market.market import QUOTE_KEYS

_PATH = {"type": "string", "description": "A file, relative to this one."}
_TABLES = (
    ("SCurve", "past_rates"),
    ("SCurve", "prices"),
    ("Tranche", "schedule"),
    ("SwapsPosition", "swaps"),
    ("ShortPrime", "history"),
)


def deal_schema() -> dict[str, Any]:
    """A deal file's JSON Schema: the terms' own, plus the short forms that the reader expands."""
    schema = Deal.model_json_schema()
    definitions = schema["$defs"]
    for definition in definitions.values():
        kind = definition.get("properties", {}).get("type", {})
        is_choice = "const" in kind and definition["title"] != "VariableRate"
        if is_choice or definition["title"] == "TradedCurve":
            definition["required"] = ["type", *definition.get("required", [])]
    cir, factor = definitions["Cir"], definitions["CirFactor"]  # one factor may stand beside type
    cir["properties"], cir["required"] = cir["properties"] | factor["properties"], ["type"]
    _allow_bare_types(schema)
    schema["properties"]["model"]["anyOf"].append(_PATH)
    _allow_files(schema)
    percent = definitions["PercentFee"]["properties"]
    loan = definitions["Loan"]["properties"]
    one_rate = {"type": ["number", "string"], "pattern": "^[0-9]"}
    loan["redemption_fee"]["oneOf"] += [one_rate, percent["steps"]["anyOf"][0]]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _allow_files(schema: dict[str, Any]) -> None:
    """Let the schema take a file's name wherever the reader puts the content in its place."""
    definitions = schema["$defs"]
    market, curve_file = definitions["Market"]["properties"], CurveFile.model_json_schema()
    history_file = {**curve_file, "required": []}
    history_file["properties"] = curve_file["properties"] | definitions["RateHistory"]["properties"]
    curve_file["properties"] |= {
        key: definitions["ZeroCurve"]["properties"][key] for key in ("fit", "name")
    }
    market["curve"]["anyOf"] += [_PATH, {"type": "number"}, curve_file]
    market["history"]["anyOf"].append(history_file)
    for definition in definitions.values():
        history = definition.get("properties", {}).get("history", {})
        if definition["title"] != "Market" and "anyOf" in history:
            history["anyOf"].append(_PATH)
    table = {"type": "object", "required": ["file"]}
    for owner, key in _TABLES:
        home = definitions[owner]["properties"]
        home[key] = {"description": home[key]["description"], "anyOf": [home[key], _PATH, table]}
    schema["properties"]["market"] = {"anyOf": [schema["properties"]["market"], _PATH]}

    quote_file = QuoteFile.model_json_schema() | {"additionalProperties": True}
    for key in ("swaps", "deposits"):
        home = definitions["TradedCurve"]["properties"]
        home[key] = {"description": home[key]["description"], "anyOf": [home[key], _PATH]}
    for home, keys in ((market, QUOTE_KEYS), (definitions["TradedCurve"]["properties"], ["bonds"])):
        for key in keys:
            listed = {"type": "array", "items": {"anyOf": [home[key]["items"], quote_file]}}
            home[key] = {
                "description": home[key]["description"],
                "anyOf": [listed, _PATH, quote_file],
            }


def _allow_bare_types(part: Any) -> None:
    """Let each union that is chosen by `type` also take the type's name alone."""
    if isinstance(part, dict):
        if choice := part.pop("discriminator", None):
            part["oneOf"].append({"enum": list(choice["mapping"])})
        part = list(part.values())
    if isinstance(part, list):
        for each in part:
            _allow_bare_types(each)
