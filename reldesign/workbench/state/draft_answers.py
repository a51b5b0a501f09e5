"""The answers that go into a draft: into a model's own keys or its fitted laws, or into the scenarios of a study."""

import os
from abc import ABC, abstractmethod
from pathlib import Path as FilePath
from typing import Any

from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats.cells import column_key
from reldesign.model.keys.tables import BY_HEADING
from reldesign.model.values.document import Path, dotted
from reldesign.workbench.editing import answers
from reldesign.workbench.editing.answers import ENCODING, Edits, Given
from reldesign.workbench.editing.laws import fitted_laws
from reldesign.workbench.editing.values import Document, map_at, value_at
from reldesign.workbench.state.answers import KeptAnswers
from reldesign.workbench.state.session import Session


class DraftAnswers(ABC):
    def __init__(self, session: Session) -> None:
        self.session = session

    @property
    def keys(self) -> Document:
        return answers.table_keys(self.session.edited.written or {}) | self.session.file.chosen_encoding

    @abstractmethod
    def _written(self) -> list[tuple[str, Path]]:
        """Return each answer in the text, in words and with its path."""

    @abstractmethod
    def _placed(self, edits: Edits, question: Doubt | None) -> Edits:
        """Return the edits at the paths where they belong in the text."""

    def offers(self) -> list[Doubt]:
        return []

    def given(self) -> list[Given]:
        encoding = [
            (answers.in_words(*entry), ENCODING) for entry in answers.entries_of(self.session.file.chosen_encoding)
        ]
        return answers.gathered([*self._written(), *encoding])

    def answer(self, edits: Edits, question: Doubt | None = None) -> None:
        """A question about a table stands whatever is edited. Any other may name a place that has moved."""
        is_open = question in (*self.session.questions, *self.offers()) or all(map(answers.is_about_a_table, edits))
        if not is_open:
            raise InputError("The model has been edited since this was asked. Answer it if it is asked again.")
        if ENCODING in edits:
            self.session.file.choose_encoding(edits[ENCODING])
        if in_the_text := {path: value for path, value in edits.items() if path != ENCODING}:
            self.session.edited.change_values(self._placed(in_the_text, question))

    def type_value(self, path: Path, typed: str) -> None:
        self.session.edited.type_value(path, typed)

    def take_back(self, given: Given) -> None:
        if given.paths == (ENCODING,):
            self.session.file.choose_encoding(None)
        else:
            self.session.edited.change_values(dict.fromkeys(given.paths))


class ModelAnswers(DraftAnswers):
    def _laws_by_file(self, document: Document) -> dict[str, dict[Path, Document]]:
        """Return the fitted laws, under the name by which a message calls their records."""
        folder = FilePath(self.session.draft.name).parent
        by_file: dict[str, dict[Path, Document]] = {}
        for path, law in fitted_laws(document).items():
            by_file.setdefault(str(folder / law["data"]), {})[path] = law
        return by_file

    def _written(self) -> list[tuple[str, Path]]:
        own = answers.entries_of(answers.table_keys(self.session.edited.written or {}))
        written = [(answers.in_words(path, value), path) for path, value in own]
        for file, laws in self._laws_by_file(self.session.edited.written or {}).items():
            for place, law in laws.items():
                entries = answers.entries_of(answers.table_keys(law))
                written += [(f"{FilePath(file).name}: {answers.in_words(*x)}", (*place, *x[0])) for x in entries]
        return written

    def _placed(self, edits: Edits, question: Doubt | None) -> Edits:
        return answers.adding_to(self.keys, edits)

    def _lacking(self, laws: dict[Path, Document], kept: Document) -> dict[Path, tuple[str, Any]]:
        """Return the words and the value of each kept answer that a law lacks, by the path where it goes.

        The laws that come from a parts table are not in the text, so theirs go into the model's own keys.
        """
        lacking = {}
        for place, law in laws.items():
            if law.get("sheet") not in (None, kept.get("sheet")):
                continue
            for path, value in answers.entries_of(kept):
                if value_at(law, path) is None and value_at(self.keys, path) is None:
                    is_of_the_model = path == ENCODING or self.session.edited.names_a_table
                    lacking[path if is_of_the_model else place + path] = answers.in_words(path, value), value
        return lacking

    def _is_for_the_parts(self, path: Path) -> bool:
        """Say whether the parts table would take a key of the model for its own."""
        table = self.session.edited.table
        if not (self.session.edited.names_a_table and table):
            return False
        headings = [column_key(column.heading) for column in table.columns]
        return path in (("sheet",), ("header_row",)) or (path[0] in BY_HEADING and column_key(str(path[1])) in headings)

    def offers(self) -> list[Doubt]:
        """Offer what was settled on the page of some records, to the laws that ask or that say nothing of their own.

        It is never taken unasked, since opening a saved model must not change its result.
        """
        asked = self.session.desk.live.questions if self.session.desk.live else ()
        offers = []
        for file, laws in self._laws_by_file(self.session.document).items():
            kept = KeptAnswers(self.session.folder, [FilePath(os.path.normpath(file)).as_posix()])
            lacking = self._lacking(laws, kept.keys)
            is_asked = any(f"{question.place}:".startswith(f"{file}:") for question in asked)
            if any(map(self._is_for_the_parts, lacking)):
                continue
            if lacking and (is_asked or not any(map(answers.table_keys, laws.values()))):
                told = "; ".join(dict.fromkeys(words for words, _ in lacking.values()))
                cause = f"the model lacks what was settled on the page of these records. {told}."
                first, *others = ((path, value) for path, (_, value) in lacking.items())
                offers.append(Doubt(file, cause, [Answer("Use those answers", *first, tuple(others))]))
        return offers


class RecordsAnswers(DraftAnswers):
    """Those about one file of records. They go into each law that names it.

    The laws that come from a parts table are not in the text, so theirs go into the model's own keys.
    """

    def __init__(self, session: Session, file: str) -> None:
        super().__init__(session)
        self._file = file

    @property
    def _places(self) -> list[Path]:
        laws = fitted_laws(self.session.edited.written or {})
        return [path for path, law in laws.items() if law["data"] == self._file] or [()]

    @property
    def _shared(self) -> Document:
        of_the_parts = ("sheet", "header_row") if self.session.edited.names_a_table else ()
        return {
            key: x
            for key, x in answers.table_keys(self.session.edited.written or {}).items()
            if key not in of_the_parts
        }

    @property
    def keys(self) -> Document:
        place = self._places[0]
        own = answers.table_keys(map_at(self.session.edited.written, *place)) if place else self._shared
        return own | self.session.file.chosen_encoding

    @property
    def all_keys(self) -> Document:
        """Those of the first law, and those of the model where that says nothing."""
        return answers.with_edits(self._shared, dict(answers.entries_of(answers.table_keys(self.keys))))

    def _written(self) -> list[tuple[str, Path]]:
        written = []
        for place in dict.fromkeys([*self._places, ()]):
            keys = answers.table_keys(map_at(self.session.edited.written, *place)) if place else self._shared
            written += [(answers.in_words(path, value), place + path) for path, value in answers.entries_of(keys)]
        return written

    def _placed(self, edits: Edits, question: Doubt | None) -> Edits:
        return {
            place + path: value
            for place in self._places
            for path, value in answers.adding_to(map_at(self.session.edited.written, *place), edits).items()
        }

    def type_value(self, path: Path, typed: str) -> None:
        self.answer({path: typed.strip() or None})


class StudyAnswers(DraftAnswers):
    """A study reads its models from their files. So an answer is a change that the scenarios which ask will make."""

    def _written(self) -> list[tuple[str, Path]]:
        written: list[tuple[str, Path]] = []
        for name, changes in map_at(self.session.edited.written, "scenarios").items():
            for change, value in map_at(changes).items():
                path = tuple(change.split(".", 1))
                if answers.is_about_a_table(path):
                    written.append((answers.in_words(path, value), ("scenarios", name, change)))
        return written

    def _placed(self, edits: Edits, question: Doubt | None) -> Edits:
        scenarios = map_at(self.session.edited.written, "scenarios") or {"baseline": {}}
        placed: dict[Path, Document] = {}
        for name in self.session.asking_scenarios.get(question or "") or scenarios:
            changes = map_at(scenarios, name)
            keys = answers.with_edits({}, {tuple(x.split(".", 1)): value for x, value in changes.items()})
            added = answers.adding_to(keys, edits)
            placed["scenarios", name] = changes | {dotted(path): value for path, value in added.items()}
        return placed


def answers_of(session: Session) -> DraftAnswers:
    return StudyAnswers(session) if session.is_study else ModelAnswers(session)
