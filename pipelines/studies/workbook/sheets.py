"""Find a workbook's sheets by their titles, and read each into rows of fields."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pipelines.studies.tables import accepted
from pipelines.tables.binary import sheet_names
from pipelines.tables.cells import leading_numbers, words_of
from pipelines.tables.headers import split_header
from pipelines.tables.matching import slots_of
from pipelines.tables.options import Layout, NoRowsError
from pipelines.tables.reading import Table, naming, read_table
from pipelines.tables.records import read_records
from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Declared, Shape
from solvers.core.errors import InputError, quoted

Row = dict[str, Any]

TITLES = {
    "plant": ("plant", "settings", "factory"),
    "stations": ("stations", "work centres", "work centers", "workcenters", "machines", "resources", "arbeitsplatze"),
    "products": ("products", "parts", "items", "materials", "item master", "artikel"),
    "routings": ("routings", "routes", "operations", "steps", "arbeitsplane", "arbeitsplan"),
    "components": ("components", "bom", "boms", "bills of material", "bill of material", "stuckliste", "stucklisten"),
    "orders": ("orders", "work orders", "production orders", "sales orders", "open orders", "auftrage"),
    "crews": ("crews", "people", "operators", "labour", "labor"),
    "calendars": ("calendars", "shifts"),
}

# The columns that tie one sheet's rows to another's. Of several headers that could be one, the first listed wins.
_PRODUCT = ("product", "parent", "assembly", "part", "item", "material", "article", "artikel", "sku")
_NUMBER = ("number", "op", "operation", "seq", "sequence", "step", "vorgang")
_KEYS = {
    "product": _PRODUCT,
    "number": _NUMBER,
    "label": ("step", "name", "operation"),
    "component": ("component", "child", "komponente", "part", "item", "material"),
    "used_at": ("used at", "step", "op", "operation", "seq", "sequence", "station", "work centre", "work center"),
}
_SUFFIXES = {"no", "nr", "number", "id", "code", "name", "item", "part"}


class Sheets:
    """`titles` gives, for each kind of sheet that the workbook has, its title. `others` are not read."""

    def __init__(self, content: bytes, source: str) -> None:
        self._content, self.source = content, source
        self.titles: dict[str, str] = {}
        self.others: list[str] = []
        with naming(source):
            for title in sheet_names(content):
                kind = next((kind for kind, known in TITLES.items() if _stem(title) in map(_stem, known)), None)
                if kind in self.titles:
                    raise InputError(
                        f"{listed(map(quoted, (self.titles[kind], title)))} both hold the {kind}. Keep one."
                    )
                if kind:
                    self.titles[kind] = title
                else:
                    self.others.append(title)

    def place(self, kind: str) -> str:
        return f"{self.source}, sheet {self.titles[kind]}"

    def table(self, kind: str, item: Shape | None = None) -> Table | None:
        """None where the sheet is missing, or has nothing under its header."""
        if kind not in self.titles:
            return None
        layout = Layout(sheet=self.titles[kind], header_row=None if item else 1)
        try:
            return read_table(
                self._content, self.place(kind), layout, lambda text: bool(item and slots_of(text, item)[0])
            )
        except NoRowsError:
            return None

    def rows(self, kind: str, item: Shape, *keys: str) -> list[Row]:
        """A sheet's records. With `keys`, which are further columns of text, each row is a record of its own."""
        if keys:
            fields = {name: field for name, field in item.fields.items() if name != "name"}
            item = replace(item, fields=fields | {key: Declared(key, About(key, ""), Shape("text")) for key in keys})
        if (table := self.table(kind, item)) is None:
            return []
        columns = _key_columns(table, keys)
        records = read_records(self._content, Shape("list", item=item), self.place(kind), table.layout, columns)
        return accepted(records, item, self.place(kind), unused_is_refused=False)


def _stem(title: str) -> tuple[str, ...]:
    return tuple(word.removesuffix("s") for word in words_of(title))


def _key_columns(table: Table, keys: tuple[str, ...]) -> Mapping[str, str]:
    """Operation is a step's number where it holds numbers, and its name where it holds words."""
    columns: dict[str, str] = {}
    for key in keys:
        for spelling in map(words_of, _KEYS[key]):
            found = (
                header
                for header, cells in table.columns.items()
                if header not in columns
                and _is_called(header, spelling)
                and (key != "number" or leading_numbers(cells, "point").null_count() == cells.null_count())
            )
            if header := next(found, None):
                columns[header] = key
                break
    return columns


def _is_called(header: str, spelling: tuple[str, ...]) -> bool:
    words = words_of(split_header(header)[0])
    return words[: len(spelling)] == spelling and set(words[len(spelling) :]) <= _SUFFIXES
