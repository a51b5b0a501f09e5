"""Reading a file's bytes and text, however it was saved."""

import codecs
import re
import unicodedata
from itertools import islice
from pathlib import Path

import chardet

from reldesign import limits
from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.access import draft_of
from reldesign.model.values.document import Origin

_PIECE = 1 << 18
_DOS_END = b"\x1a"
_DECLARED = 0.9  # the confidence in an encoding that a file names itself


class NotInEncoding(InputError):
    """A text cannot be saved in its file's encoding, and that is never changed unasked."""


def _content(path: Path) -> bytes:
    if (draft := draft_of(path)) is not None:
        return draft
    with path.open("rb") as file:
        # In pieces, since a device or a pipe has no size to ask for.
        return b"".join(islice(iter(lambda: file.read(_PIECE), b""), limits.FILE_BYTES.most // _PIECE + 1))


def read_bytes(path: Path, origin: Origin) -> bytes:
    try:
        data = _content(path)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {reason}. Check the path.") from None
    limits.FILE_BYTES.check(len(data), str(path))
    origin.files.append(str(path.resolve()))
    return data


def _known(encoding: str, place: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"{place}: {quoted(encoding)} is not a known encoding. Give one such as cp1250.") from None
    return encoding


def _encoding(data: bytes, path: Path, origin: Origin) -> tuple[str | None, bool]:
    """Return the encoding, which is None if it is no text, and whether that is a guess."""
    detected = chardet.detect(
        data.rstrip(_DOS_END), max_bytes=len(data) + 1, encoding_era=chardet.EncodingEra.MODERN_WEB
    )
    found = detected["encoding"] and codecs.lookup(detected["encoding"]).name.replace("ascii", "utf-8")
    is_unicode = (found or "").startswith("utf")
    stated = origin.encoding and _known(origin.encoding, "encoding")
    # A model in UTF-8 may well name a table that is not, and a short table may pass for UTF-8.
    if stated and (not is_unicode or (found == "utf-8" and path.suffix.lower() in (".csv", ".tsv"))):
        return stated, False
    return found, not is_unicode and detected["confidence"] < _DECLARED


def read_text(path: Path, origin: Origin) -> str:
    """Return the text with plain line ends. A guess at the encoding is added to the origin's notes."""
    return as_text(read_bytes(path, origin), path, origin)


def as_text(data: bytes, path: Path, origin: Origin) -> str:
    encoding, is_a_guess = _encoding(data, path, origin)
    try:
        text = data.decode(encoding) if encoding else "\0"
    except UnicodeDecodeError:
        text = "\0"
    if not encoding or "\0" in text:
        what = f"text in {encoding}" if encoding and encoding == origin.encoding else "a text file"
        raise InputError(f"{path}: this is not {what}, or it is damaged. Save it again as UTF-8.")
    if is_a_guess:
        origin.notes.append(f"{path.name} was read as {encoding}, by a guess. If names look wrong, give its encoding.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def encoded_like(text: str, original: bytes, path: Path, origin: Origin) -> bytes:
    """Return an edited text as its file's new bytes: in the same encoding, and with unedited lines as they were."""
    from difflib import SequenceMatcher

    encoding = _encoding(original, path, origin)[0] or "utf-8"
    raw = re.findall(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", original.decode(encoding))
    before, after = (re.findall(r".*\n|.+", each) for each in (as_text(original, path, origin), text))
    ending = raw[0][len(raw[0].rstrip("\r\n")) :] if raw else ""
    lines = [line.replace("\n", ending or "\n") for line in after]
    for old, new, count in SequenceMatcher(None, before, after).get_matching_blocks():
        lines[new : new + count] = raw[old : old + count]
    try:
        return "".join(lines).encode(encoding)
    except UnicodeEncodeError as error:
        cause = f"the file is in {encoding}, which has no {quoted(error.object[error.start])}"
        raise NotInEncoding(f"{path}: {cause}. Use another character, or save it as UTF-8.") from None
