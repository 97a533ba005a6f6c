"""Stored records and documents: their versions, and reading them with clear errors."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError
from rakebox.base.files import PathLike, existing_file, write_text


class Record(BaseModel):
    """Immutable, finite, and strict about unknown keys, so that a typing slip is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _finite_array(value: Any) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, OverflowError) as error:
        raise ValueError("expected an array of numbers") from error
    if not np.isfinite(array).all():
        raise ValueError("every number must be finite")
    return array


# A numpy array in memory and nested lists in the file.
StoredArray = Annotated[
    Floats, PlainValidator(_finite_array), PlainSerializer(lambda array: array.tolist())
]

R = TypeVar("R", bound=Record)
Upgrade: TypeAlias = Callable[[dict[str, Any]], dict[str, Any]]


class NewerFormat(RakeboxError):
    """The content is sound, but a later rakebox wrote it."""


def refuse_newer(version: int, newest: int, where: str) -> None:
    if version > newest:
        raise NewerFormat(
            f"{where} has format version {version}, and this rakebox reads up to {newest}. "
            "Upgrade rakebox."
        )


@dataclass(frozen=True, kw_only=True)
class Format:
    """A stored format. A new field with a default needs no new version; any other change does."""

    kind: str  # in words, such as "stack probe"
    max_bytes: int
    remedy: str  # for a file that is not of this format
    indent: int | None = None  # of a file that people edit
    upgrades: tuple[Upgrade, ...] = ()  # the first turns version 1 into 2, the next 2 into 3

    @property
    def name(self) -> str:
        return "rakebox-" + self.kind.replace(" ", "-")

    @property
    def version(self) -> int:
        return 1 + len(self.upgrades)

    def upgraded(self, content: Any, version: int, where: str) -> Any:
        """Content of that version, in the form of the newest."""
        refuse_newer(version, self.version, where)
        for upgrade in self.upgrades[version - 1 :]:
            content = upgrade(content)
        return content

    def check_size(self, size_bytes: int, where: str) -> None:
        if size_bytes > self.max_bytes:
            raise RakeboxError(
                f"{where} is over {self.max_bytes:,} bytes, the limit for a {self.kind} file. "
                + self.remedy
            )


class Document(Record):
    """A record with `format` and `version` keys. An old one is upgraded wherever it is read: from
    its own file, from a box, or from inside another document."""

    _format: ClassVar[Format]

    @model_validator(mode="before")
    @classmethod
    def _newest_version(cls, content: Any) -> Any:
        version = content.get("version") if isinstance(content, dict) else None
        if not isinstance(version, int) or version < 1:
            return content
        upgraded = cls._format.upgraded(content, version, f"the {cls._format.kind}")
        return upgraded | {"version": cls._format.version}

    def save(self, path: PathLike) -> None:
        """Write it as JSON. The file is replaced whole, or not at all."""
        write_text(path, self.model_dump_json(indent=self._format.indent) + "\n")


D = TypeVar("D", bound=Document)


def validated(record: type[R], content: Any, source: str, remedy: str) -> R:
    """`content` as a `record`, or an error that names the first few keys at fault."""
    try:
        return record.model_validate(content)
    except NewerFormat as error:
        raise NewerFormat(f"{source}: {error}") from None
    except ValidationError as error:
        problems = [
            ".".join(map(str, problem["loc"]))
            + (": " if problem["loc"] else "")
            + problem["msg"].removeprefix("Value error, ")
            for problem in error.errors()[:3]
        ]
        raise RakeboxError(f"{source}: {'; '.join(problems)}. {remedy}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key '{repeated}' is given twice")
    return content


def read_document(path: PathLike, document: type[D]) -> D:
    file = existing_file(path)
    document._format.check_size(file.stat().st_size, str(file))
    return parse_document(file.read_bytes(), document, str(file))


def parse_document(text: bytes, document: type[D], where: str, remedy: str | None = None) -> D:
    """JSON of any version up to the newest. `remedy` replaces the one for a file on disk."""
    stored = document._format
    remedy = remedy or stored.remedy
    stored.check_size(len(text), where)
    try:
        # Given bytes, json itself detects a byte-order mark, UTF-16 and UTF-32.
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise RakeboxError(
            f"{where} is not Unicode text. If it is a {stored.kind} file, save it as UTF-8."
        ) from None
    except (ValueError, RecursionError) as error:
        raise RakeboxError(f"{where} is not valid JSON ({error}). {remedy}") from None
    if not isinstance(content, dict) or content.get("format") != stored.name:
        raise RakeboxError(
            f'{where} is not a {stored.kind} file: it lacks "format": "{stored.name}". {remedy}'
        )
    return validated(document, content, where, remedy)
