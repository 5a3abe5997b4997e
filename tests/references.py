"""Access to the reference values in ``tests/reference``."""

import csv
from pathlib import Path

_DIRECTORY = Path(__file__).parent / "reference"


def rows(name: str) -> list[dict[str, str]]:
    """Return the rows of a table such as ``"elastica"``, keyed by column and still as text."""
    with (_DIRECTORY / f"{name}.csv").open(newline="", encoding="utf-8") as table:
        return list(csv.DictReader(table))
