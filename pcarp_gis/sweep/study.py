"""A study's folder: a plan per scenario, the table, and the ledger from which a later run continues."""

import hashlib
import io
import json
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.progress import Progress
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.writing import portable_tables
from pcarp_gis.store.folder import finish_replacing, read_manifest, read_optional_table, replace_files
from pcarp_gis.store.plan_folder import DRAFT, RECORD, require_usable, write_plan, write_record
from pcarp_gis.sweep.cases import NUMBER, Case
from pcarp_gis.sweep.page import write_sweep_page
from pcarp_gis.text.credit import Credit
from pcarp_gis.text.paths import without_folders

FORMAT = 1
LEDGER, TABLE, PAGE = "data/sweep.json", "sweep.csv", "index.html"
NOT_PLANNED = "Not planned yet. Run the same command again to continue."


@dataclass(frozen=True, eq=False)
class Study:
    """What a sweep found."""

    table: pd.DataFrame
    """One row per scenario: the varied keys, its plan's summary, `folder`, and `error` if it has no plan."""
    varied: tuple[str, ...]
    page: Path
    failed: int
    """How many scenarios have no plan, or one that breaks a limit."""
    interrupted: bool


class StudyFolder:
    """Collects the rows of a study, and keeps the folder up to date with them."""

    def __init__(self, folder: Path, cases: list[Case], credit: Credit, progress: Progress) -> None:
        self._folder = folder
        self._cases = cases
        self._credit = credit
        self._progress = progress
        self._summaries: dict[Case, dict[str, Any]] = {}
        self._plan_folders: dict[Case, str] = {}
        self.errors: dict[Case, BaseException] = {}
        finish_replacing(folder)
        if (folder / RECORD).exists():
            raise InputError(f"{folder} holds a plan. Give the sweep a folder of its own, with --out.")
        taken = [name for name in (TABLE, PAGE) if (folder / name).exists()]
        if taken and not read_manifest(folder):
            raise InputError(
                f"{folder} holds a {taken[0]} that is not part of a sweep. Choose another folder."
            )
        # Losing it costs only time: every scenario is then planned again.
        self._ledger = read_optional_table(folder / LEDGER, "plans", FORMAT)

    @property
    def finished(self) -> int:
        """The number of scenarios that have a plan or an error."""
        return len(self._summaries) + len(self.errors)

    def resume(self, case: Case, scenario: Scenario, fingerprint: str) -> bool:
        """Reuse a scenario's plan if it is complete and came from the same input. Return whether it was."""
        require_usable(self._folder / case.folder_name, scenario)
        drafts = self._folder.glob(f"{case.folder_name}{DRAFT}*")
        for folder in (self._folder / case.folder_name, *drafts):
            with suppress(OSError):
                record = (folder / RECORD).read_bytes()
                is_complete = all((folder / name).exists() for name in read_manifest(folder))
                if is_complete and self._ledger.get(folder.name) == _ledger_entry(fingerprint, record):
                    self._summaries[case] = json.loads(record)["summary"]
                    self._plan_folders[case] = folder.name
        return case in self._summaries

    def add(self, case: Case, scenario: Scenario, fingerprint: str, zipped_plan: bytes) -> dict[str, Any]:
        """Store a scenario's plan, and return its summary."""
        with zipfile.ZipFile(io.BytesIO(zipped_plan)) as archive:
            record = json.loads(archive.read(RECORD))

            def unpack(folder: Path) -> list[str]:
                def write(stage: Path) -> None:
                    archive.extractall(stage)
                    # The worker planned from copies; the stored scenario names the user's own files.
                    write_record(record | {"scenario": portable_tables(scenario, folder)}, stage)

                return replace_files(folder, write)

            folder, warnings = write_plan(self._folder / case.folder_name, record["summary"], unpack)
        self._report(warnings)
        self._ledger[folder.name] = _ledger_entry(fingerprint, (folder / RECORD).read_bytes())
        self._plan_folders[case] = folder.name
        self._summaries[case] = record["summary"]
        self.write()
        return self._summaries[case]

    def write(self, interrupted: bool = False) -> Study:
        """Write the table, the page and the ledger as they now stand."""
        varied = tuple(self._cases[0].values)
        summaries = self._summaries.values()
        figures = dict.fromkeys(
            key
            for summary in summaries
            for key, value in summary.items()
            if not isinstance(value, list | dict)
        )
        header = [*varied, *figures, "folder", "error"]
        rows = [[row.get(column) for column in header] for row in map(self._row, self._cases)]
        table = pd.DataFrame(rows, columns=header)

        def write(stage: Path) -> None:
            write_csv(stage / TABLE, header, rows, self._credit)
            write_sweep_page(table, varied, stage / PAGE, self._credit)
            (stage / LEDGER).write_text(
                json.dumps({"format": FORMAT, "plans": self._ledger}, indent=1), "utf-8"
            )

        self._report(replace_files(self._folder, write))
        failed = len(self._cases) - sum(summary["feasible"] for summary in summaries)
        return Study(table, varied, self._folder / PAGE, failed, interrupted)

    def _row(self, case: Case) -> dict[str, Any]:
        values = {key: _as_number(text) for key, text in case.values.items()}
        if case in self._summaries:
            return values | self._summaries[case] | {"folder": self._plan_folders[case]}
        if (error := self.errors.get(case)) is None:
            return values | {"error": NOT_PLANNED}
        explained = isinstance(error, InputError | ServiceError)
        text = str(error) if explained else f"Planning failed: {error!r}"
        paths = case.scenario.paths if isinstance(case.scenario, Scenario) else []
        return values | {"error": without_folders(text, [*paths, self._folder / case.folder_name])}

    def _report(self, warnings: list[str]) -> None:
        for warning in warnings:
            self._progress.note(warning)


def _ledger_entry(fingerprint: str, record: bytes) -> dict[str, str]:
    """Return what the ledger holds for a plan: the hashes of its input and of its `plan.json`."""
    return {"input": fingerprint, "plan": hashlib.sha256(record).hexdigest()}


def _as_number(text: str) -> int | float | str:
    """Return a value as a number, unless it is text, or has more digits than a spreadsheet keeps."""
    if not NUMBER.fullmatch(text) or len(text) > 15:
        return text
    return float(text) if "." in text else int(text)
