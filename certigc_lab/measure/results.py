"""A small table of measurements, which knows which of its columns are worth plotting."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from certigc_lab.errors import InputError, brief


@dataclass(frozen=True, repr=False)
class Results:
    """A table. Its plot has a panel for each column in `shown`, and a line for each `series`."""

    title: str
    rows: tuple[Mapping[str, Any], ...]
    x: str
    series: str | None
    shown: tuple[str, ...]

    def show(self, *columns: str) -> "Results":
        """The same rows, showing other columns."""
        if not columns:
            raise InputError('Name a column to show, as in show("seconds").')
        self._require(*columns)
        return replace(self, shown=columns)

    def column(self, name: str, **where: object) -> list[Any]:
        """One column, from the rows that match: `column("cost", workload=TREES)`."""
        self._require(name, *where)
        wanted = {key: label(value) for key, value in where.items()}.items()
        return [row[name] for row in self.rows if all(row[k] == v for k, v in wanted)]

    def value(self, name: str, **where: object) -> Any:
        """One cell: `value("cost", workload=TREES, nursery=1024)`."""
        found = self.column(name, **where)
        if len(found) != 1:
            raise InputError(f"{len(found)} rows match {brief(where)}, and one was expected.")
        return found[0]

    def _require(self, *columns: str) -> None:
        for name in columns:
            if self.rows and name not in self.rows[0]:
                known = ", ".join(self.rows[0])
                raise InputError(f"There is no column {brief(name)}. The columns are {known}.")

    def __repr__(self) -> str:
        title, names = self.title, [*filter(None, [self.series]), self.x, *self.shown]
        table = [(name, self.column(name)) for name in names]
        if self.series and len(self.shown) == 1:  # one figure reads best with a column a series
            title = f"{title}: {self.shown[0]}"
            table = [(self.x, list(dict.fromkeys(self.column(self.x))))]
            for group in dict.fromkeys(self.column(self.series)):
                table.append((str(group), self.column(self.shown[0], **{self.series: group})))
        columns = []
        for heading, values in table:
            cells = [heading, *map(_cell, values)]
            justify = str.ljust if values and isinstance(values[0], str) else str.rjust
            columns.append([justify(cell, max(map(len, cells))) for cell in cells])
        return "\n".join([title, *map("  ".join, zip(*columns, strict=True))])


def label(setting: object) -> object:
    """A setting as a table holds it: a workload, a client or a collector goes by its name."""
    return getattr(setting, "name", getattr(setting, "__name__", setting))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value)
