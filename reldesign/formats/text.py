"""Reading a file's bytes and text, however it was saved."""

import codecs
import re
import unicodedata
from itertools import islice
from pathlib import Path

from reldesign import limits
from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.access import draft_of
from reldesign.model.values.document import Origin

_PIECE = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?\bencoding\s*=\s*["']([\w.:-]+)["']""")

_COMMON_LETTERS = {"cp1256": "اليمونرتبةعدهس", "cp1251": "оеаинтсрвлкмдп", "cp1253": "αοιετσνηυρπκμλ"}
_CODE_PAGES = ["cp1252", "cp1256", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp932", "gb18030", "cp949"]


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


def _code_page(data: bytes) -> str:
    """Guess a legacy encoding. Western text has lone accented letters; other scripts have whole words of them."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(len(run) for run in runs if len(run) > 2) * 2 < sum(map(len, runs)):
        try:
            data.decode("cp1252")
            return "cp1252"
        except UnicodeDecodeError:
            pass
    # A few names are too little for the detector below, but enough to count a script's commonest letters.
    high = b"".join(runs)[:10_000]
    share, page = max(
        (sum(letter in common for letter in high.decode(page, "replace")) / len(high), page)
        for page, common in _COMMON_LETTERS.items()
    )
    if share > 0.6:
        return page
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data)[:2000])
    guess = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return guess.encoding if guess else "latin-1"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _known(encoding: str, place: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"{place}: {quoted(encoding)} is not a known encoding. Give one such as cp1250.") from None
    return encoding


def _encoding(data: bytes, path: Path, origin: Origin) -> tuple[str, bool]:
    """Return the encoding, and whether it is a guess. What a file says of itself comes before what was stated."""
    stated = origin.encoding and _known(origin.encoding, "--encoding")
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    even = data[0:4000:2].count(0)
    odd = data[1:4000:2].count(0)
    if max(even, odd) * 8 > len(data[:4000]):
        return "utf-16-be" if even > odd else "utf-16-le", False
    utf8 = _is_utf8(data)
    declared = _DECLARED.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = _known(declared[1].decode(), f"{path}:1")
        if utf8 and not data.isascii():
            origin.notes.append(f"{path.name} looks like UTF-8, but declares {encoding}, and was read as that.")
        return encoding, False
    # A model in UTF-8 may well name a table that is not.
    if stated and (not utf8 or path.suffix.lower() in (".csv", ".tsv")):
        return stated, False
    return ("utf-8", False) if utf8 else (_code_page(data), True)


def read_text(path: Path, origin: Origin) -> str:
    """Return the text with plain line ends. A guess at the encoding is added to the origin's notes."""
    return as_text(read_bytes(path, origin), path, origin)


def as_text(data: bytes, path: Path, origin: Origin) -> str:
    encoding, guessed = _encoding(data, path, origin)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        what = f"text in {encoding}" if encoding == origin.encoding else "a text file"
        raise InputError(f"{path}: this is not {what}, or it is damaged. Save it again as UTF-8.")
    if guessed:
        origin.notes.append(
            f"{path.name} is not UTF-8, and was read as {encoding}. If names look wrong, give --encoding."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def encoded_like(text: str, original: bytes, path: Path, origin: Origin) -> bytes:
    """Return an edited text as its file's new bytes: in the same encoding, and with unedited lines as they were."""
    from difflib import SequenceMatcher

    encoding, _ = _encoding(original, path, origin)
    raw = re.findall(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", original.decode(encoding))
    before, after = (re.findall(r".*\n|.+", each) for each in (as_text(original, path, origin), text))
    ending = raw[0][len(raw[0].rstrip("\r\n")) :] if raw else ""
    lines = [line.replace("\n", ending or "\n") for line in after]
    for old, new, count in SequenceMatcher(None, before, after).get_matching_blocks():
        lines[new : new + count] = raw[old : old + count]
    try:
        return "".join(lines).encode(encoding)
    except UnicodeEncodeError:
        return "".join(lines).encode(errors="replace")
