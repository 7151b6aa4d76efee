"""Index folders over an invented market."""

import csv
import io
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

from index_admin.demo.market import Company, InventedMarket, Row

# The code and name of the example index of each guide's rule book.
EXAMPLES = {
    "biot-2019": ("DEMO-IOT", "Internet of Things"),
    "indxx-iot": ("DEMO-THEME", "Thematic Internet of Things"),
    "bigitech-2018": ("DEMO-TECH18", "Israel technology, 2018 rules"),
    "bigitech-2024": ("DEMO-TECH24", "Israel technology, 2024 rules"),
    "bigitech-na-2024": ("DEMO-TECHNA", "Israel technology, North America"),
    "bigi-tim-2017": ("DEMO-TOTAL", "Israel total market"),
}
_SEGMENTS = {
    "biot-2019": ("embedded", "edge", "embedded", "core", "application", "embedded", ""),
    "indxx-iot": ("semiconductors", "networking", "equipment", "consumer", ""),
}
_SHARED = ("securities", "calendars", "prices", "fx", "withholding", "actions")


def csv_of(rows: Iterable[Row]) -> str:
    rows, text = list(rows), io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def write_folder(path: Path, definition: str, tables: Mapping[str, list[Row]]) -> Path:
    path.mkdir(parents=True)
    (path / "index.toml").write_text(definition, "utf-8")
    for stem, rows in tables.items():
        if rows:
            (path / f"{stem}.csv").write_text(csv_of(rows), "utf-8")
    return path


def example_folder(path: Path, rulebook: str, market: InventedMarket, base: date, with_data: bool = True) -> Path:
    """The examples share all their sets but the research, so only the first that is loaded needs the data."""
    code, name = EXAMPLES[rulebook]
    keys = f'code = "{code}"\nname = "{name} (invented data)"\nextends = "{rulebook}"\nbase_date = {base}\n'
    keys += 'base_value = "1000"\n' + "".join(f'data.{kind} = "invented"\n' for kind in _SHARED)
    keys += 'checks.fx_fixing = "invented feed"\n'
    findings = {each.ticker: _findings(rulebook, each, number) for number, each in enumerate(market.companies)}
    universe = [row | findings[str(row["security"])] for row in market.tables["universe"]]
    return write_folder(path, keys, (market.tables if with_data else {}) | {"universe": universe})


def _findings(rulebook: str, company: Company, number: int) -> Row:
    if segments := _SEGMENTS.get(rulebook):
        return {"segment": segments[number % len(segments)], "exposure": "pure" if number % 4 else "diversified"}
    israeli = ["incorporated", "headquartered", "major_rnd"] * company.israeli
    return {"tags": " ".join(israeli + ["technology"] * (number % 14 != 0)), "segment": company.name.split()[1].lower()}
