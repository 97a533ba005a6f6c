"""The base of every stored JSON document, and reading one with clear errors."""

import json
from collections import Counter
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, ValidationError

from rakebox.base.arrays import Floats
from rakebox.base.errors import RakeboxError
from rakebox.base.files import PathLike, existing_file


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


def validated(record: type[R], content: Any, source: str, remedy: str) -> R:
    """`content` as a `record`, or an error that names the first few keys at fault."""
    try:
        return record.model_validate(content)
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


def read_document(
    path: PathLike, record: type[R], *, kind: str, version: int, max_bytes: int, remedy: str
) -> R:
    """Read a JSON file whose `format` is "rakebox-<kind>", of `version` or older."""
    file = existing_file(path)
    if file.stat().st_size > max_bytes:
        raise RakeboxError(
            f"{file} is over {max_bytes:,} bytes, the limit for a {kind} file. {remedy}"
        )
    try:
        # Given bytes, json itself detects a byte-order mark, UTF-16 and UTF-32.
        content = json.loads(file.read_bytes(), object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise RakeboxError(
            f"{file} is not Unicode text. If it is a {kind} file, save it as UTF-8."
        ) from None
    except (ValueError, RecursionError) as error:
        raise RakeboxError(f"{file} is not valid JSON ({error}). {remedy}") from None
    if not isinstance(content, dict) or content.get("format") != f"rakebox-{kind}":
        raise RakeboxError(
            f'{file} is not a {kind} file: it lacks "format": "rakebox-{kind}". {remedy}'
        )
    found = content.get("version")
    if isinstance(found, int) and found > version:
        raise RakeboxError(
            f"{file} has format version {found}, and this rakebox reads up to {version}. "
            "Upgrade rakebox."
        )
    return validated(record, content, str(file), remedy)
