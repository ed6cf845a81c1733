"""Help that groups the options, shows only those that apply, and ends with examples."""

from typing import Any

from typer.core import TyperArgument, TyperCommand

from mortval.cli.repeating import recorded_options

_GROUPS = {
    "The deal and its market": ("curve", "date", "model", "settings", "vary"),
    "Output": ("output", "format", "table", "fields", "decimal_comma"),
    "Tapes": ("tape", "carry", "group_by", "skip_bad_rows", "exact"),
    "Scripts": ("strict", "error_rows", "with_inputs", "jobs", "scheduler"),
}
_GROUP_OF = {name: title for title, names in _GROUPS.items() for name in names}
_BY_LOAN = ("carry", "group_by")
# These are still accepted, so that one script can pass the same options to every command.
_NOT_SHOWN = {
    "calibrate": (*_GROUPS["Tapes"], "scheduler"),
    "cashflows": ("carry",),
    "check": (*_BY_LOAN, "exact", "scheduler"),
    "hedge": _BY_LOAN,
    "paths": (*_GROUPS["Tapes"], "scheduler", "jobs"),
    "refinance": (*_GROUPS["Tapes"], "scheduler"),
    "stress": _BY_LOAN,
    "var": _BY_LOAN,
}
EXAMPLES = {
    "price": (
        "deal.yaml --fair-rate",
        "deal.yaml --vary loan.rate=4%,5% --vary loan.fixed_for=5y,10y",
    ),
    "refinance": (
        "deal.yaml --rate 3.5% --costs 1500",
        "deal.yaml --rate 3.5% --costs 1% --fix 2y --moving-in 4y",
    ),
    "redemption-fee": (
        "deal.yaml --quoted 7500 --current-rate 4.2%",
        "deal.yaml --amount 50000 -o fee.html",
    ),
    "cashflows": ("deal.yaml --set prepayment=none", "deal.yaml -o flows.xlsx"),
    "greeks": ("deal.yaml --bump 10bp", "deal.yaml --table key_rates --tenors 1y,3y,5y"),
    "hedge": ("deal.yaml --match duration,vega", "deal.yaml --rebalance --trading-cost 1bp"),
    "var": (
        "deal.yaml --horizon 3m",
        "deal.yaml --horizon 1m --confidence 95% --table distribution",
    ),
    "stress": ("deal.yaml --tier1 100000", "deal.yaml --rules uk -o stress.html"),
    "calibrate": ("deal.yaml --table curve", "deal.yaml --save market.yaml"),
    "paths": ("deal.yaml --horizon 5y -o paths.csv", "deal.yaml --horizon 1y --tenors 5y --seed 2"),
    "check": ("deal.yaml", "deal.yaml --strict --curve 4%"),
    "new": ("--list", "uk.yaml --template uk"),
    "schema": ("> mortval.schema.json", "| less"),
}


class PlainCommand(TyperCommand):
    """A command whose help shows an argument's metavar alone, without typer's braces and types."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.default_map = recorded_options(self.name, args) or None
        return super().parse_args(ctx, args)

    def _arguments(self) -> list[TyperArgument]:
        return [each for each in self.params if isinstance(each, TyperArgument)]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(each.metavar or "" for each in self._arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            "Arguments": [(each.metavar or "", each.help or "") for each in self._arguments()],
            "Options": [],
            **{title: [] for title in _GROUPS},
        }
        for each in self.get_params(ctx):
            is_shown = each.name not in _NOT_SHOWN.get(self.name or "", ())
            if (
                is_shown
                and not isinstance(each, TyperArgument)
                and (record := each.get_help_record(ctx))
            ):
                sections[_GROUP_OF.get(each.name or "", "Options")].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
        with formatter.section("Examples"):
            for example in EXAMPLES[self.name or ""]:
                formatter.write(f"  mortval {self.name} {example}\n")
