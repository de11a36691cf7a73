"""What the editor's page can ask for. Every answer fits JSON."""

import threading
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from greater_pre.findings import Finding, Findings
from greater_pre.releases import preview
from greater_pre.releases.generator import Settings
from greater_pre.releases.patterns.library import Entry, load_library
from greater_pre.releases.patterns.pattern import read_pattern
from greater_pre.report.editor.table_file import TableFile


class PreviewRequest(BaseModel):
    pattern: str
    parameters: str
    seed: int = Field(ge=0)
    many: bool


class SaveRequest(BaseModel):
    row: int | None
    cells: list[str]
    version: str


class Editor:
    """Bad input raises `InputError`."""

    def __init__(self, table: Path, library: Path | None) -> None:
        self.table = TableFile(table)
        self.findings = Findings()
        self._library = load_library(library, self.findings)
        self._saving = threading.Lock()
        self.table.read()  # an unusable table is an error now, not on the page

    def state(self) -> dict[str, Any]:
        return {
            "file": self.table.target.name,
            "table": vars(self.table.read()),
            "library": [_described(entry) for entry in self._library.values()],
        }

    def preview(self, request: PreviewRequest) -> dict[str, Any]:
        doubts: list[Finding] = []
        pattern = read_pattern(request.pattern, request.parameters, self._library, doubts)
        settings = Settings(preview.STEPS_PER_DAY)
        if request.many:
            values = preview.many_occurrences(pattern, settings)
        else:
            values = preview.one_occurrence(pattern, settings, request.seed)
        views = preview.views_of(values, settings.steps_per_day)
        views += [preview.fading_view(pattern)] if pattern.fades else []
        return {
            "terms": [
                {"weight": term.weight, "levels": [vars(entry) for entry in term.entries]}
                for term in pattern.terms
            ],
            "views": [
                vars(view) | {"edges": view.edges.tolist(), "values": view.values.tolist()}
                for view in views
            ],
            "is_random": pattern.is_random,
            "warnings": [doubt.message for doubt in doubts],
        }

    def save(self, request: SaveRequest) -> dict[str, Any]:
        with self._saving:
            contents, cells = self.table.read(), dict(enumerate(request.cells))
            if pattern := cells.get(contents.pattern_at):  # an emission string may give it instead
                read_pattern(pattern, cells.get(contents.parameters_at, ""), self._library, [])
            row = self.table.save(request.row, request.cells, request.version)
            backup = self.table.backup
            return {"row": row, "table": vars(self.table.read()), "backup": backup and backup.name}


def _described(entry: Entry) -> dict[str, Any]:
    parameters = [
        {
            "name": parameter.name,
            "expected": parameter.kind.expected,
            "is_list": parameter.kind.is_list,
            "options": parameter.kind.options,
        }
        for parameter in entry.shape.parameters
    ]
    return vars(entry) | {"parameters": parameters}
