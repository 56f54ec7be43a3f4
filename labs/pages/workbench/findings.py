"""What an analysis found: shown on the page, and exported."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import streamlit as st

from labs.parts import charts
from labs.parts.charts.display import show_all
from labs.parts.messages import show_warnings
from solver.figures import Figure, Table
from solver.files.safe_csv import csv_bytes
from solver.notation import format_quantity

Cell = str | float | None


@dataclass(frozen=True)
class Value:
    """One result. It is shown with a prefix and exported in plain `unit`."""

    label: str
    value: float | None
    unit: str = ""
    note: str = ""

    def __str__(self) -> str:
        return format_quantity(self.value, self.unit)


@dataclass
class Findings:
    """Draws each result as it comes, and keeps it for the export."""

    name: str
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, *warnings: str) -> None:
        new = [warning for warning in dict.fromkeys(warnings) if warning not in self.warnings]
        self.warnings += new
        show_warnings(new)

    def show(self, *items: Figure | Table) -> None:
        self.tables += [item for item in items if isinstance(item, Table)]
        self.figures += [item for item in items if isinstance(item, Figure)]
        show_all(items)

    def _keep(self, title: str, values: tuple[Value, ...]) -> None:
        rows = tuple((value.label, value.value, value.unit, value.note) for value in values)
        self.tables.append(Table(title, ("Quantity", "Value", "Unit", "Note"), rows))

    def headline(self, title: str, *values: Value) -> None:
        self._keep(title, values)
        with st.container(horizontal=True, gap="medium"):
            for value in values:
                st.metric(value.label, str(value), help=value.note or None, width="content")

    def values(self, title: str, *values: Value, notes: str = "Note") -> None:
        self._keep(title, values)
        width = 3 if any(value.note for value in values) else 2
        rows = tuple((value.label, str(value), value.note)[:width] for value in values)
        show_all([Table(title, ("Quantity", "Value", notes)[:width], rows)])

    def parameters(
        self,
        title: str,
        labels: Mapping[str, tuple[str, str]],
        values: Mapping[str, float],
        errors: Mapping[str, float],
    ) -> None:
        """A fit's parameters under their labels and units. One with no error was held."""
        found = [
            Value(label, values[name], unit, format_quantity(errors[name], unit, 2) if errors.get(name, 0) else "held")
            for name, (label, unit) in labels.items()
            if name in values
        ]
        self.values(title, *found, notes="Standard error")

    def as_csv(self) -> bytes:
        rows: list[tuple[Cell, ...]] = []
        for table in self.tables:
            rows += [(table.title,), table.headings, *table.rows, ()]
        return csv_bytes([*rows, *(("Warning", warning) for warning in self.warnings)])

    def points_as_csv(self) -> bytes:
        rows: list[tuple[Cell, ...]] = [("Chart", "Trace", "x", "y", "x is", "y is")]
        for figure in self.figures:
            axes = [f"{axis.title} [{axis.unit}]" if axis.unit else axis.title for axis in (figure.x, figure.y)]
            for trace in figure.traces:
                points = zip(trace.x.tolist(), trace.y.tolist(), strict=True)
                rows += [(figure.title, trace.label, x, y, *axes) for x, y in points]
        return csv_bytes(rows)

    def charts_as_pdf(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "charts.pdf")
            charts.save(self.figures, path)
            return path.read_bytes()

    def offer_downloads(self) -> None:
        """The files are made only when asked for."""
        offers = (
            (self.tables, "Results (CSV)", self.as_csv, "results.csv"),
            (self.figures, "Charts (PDF)", self.charts_as_pdf, "charts.pdf"),
            (self.figures, "Charted points (CSV)", self.points_as_csv, "points.csv"),
        )
        stem = self.name.lower().replace(" ", "-")
        with st.container(horizontal=True):
            for content, label, make, file_name in offers:
                if content:
                    st.download_button(
                        label, make, f"{stem}-{file_name}", icon=":material/download:", on_click="ignore"
                    )
