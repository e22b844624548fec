"""Bytes as text: packing, encodings and line ends."""

import codecs
import gzip
import re
import unicodedata
import zlib
from pathlib import Path

import sojourn as sj

from . import limits
from .notes import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp932", "cp949", "gb18030", "big5", "mac_roman"]
_BLOCK = 2**24


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """Return the content of a file, unpacked if it is gzip."""
    limit = limit or limits.FILE_BYTES
    limits.check_size(path.stat().st_size, limit, "the file")
    content = path.read_bytes()
    if not content.startswith(b"\x1f\x8b"):
        return content
    limit = min(limit, max(limits.SWOLLEN_BYTES, limits.SWELLING * len(content)))
    try:
        with gzip.open(path) as packed:
            # Measured first, so that a file that swells past the limit takes no memory.
            size = 0
            while block := packed.read(_BLOCK):
                size += len(block)
                limits.check_size(size, limit, "unpacked, the file")
            packed.seek(0)
            return packed.read()
    except (OSError, EOFError, zlib.error) as error:
        raise sj.InputError(f"it is a damaged gzip file: {error}.") from None


def _marked(content: bytes) -> str | None:
    """Return the Unicode encoding that a byte-order mark, or the place of zero bytes, shows."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) > len(content[:4096]) / 4 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    """Guess a legacy code page. A few accents among plain letters are taken as Western."""
    sample = b"\n".join(
        [line for line in content[:_BLOCK].splitlines() if not line.isascii()][:500]
    )
    if len(re.findall(rb"\x82[\x9f-\xf1]|\x83[\x40-\x96]", sample)) > 1:
        return "cp932"  # kana
    runs = bytes(byte > 127 for byte in sample[:100_000])
    if b"\0" in content[:4096]:
        return "latin-1"  # no text at all, which the caller finds
    unused = any(byte in sample for byte in b"\x81\x8d\x8f\x90\x9d")
    if runs.count(b"\1\1\1") * 6 <= runs.count(1) and not unused:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_PAGES).best()
    return best.encoding if best else "latin-1"


def as_utf8(content: bytes, encoding: str | None, notes: Notes) -> bytes:
    """Return text as UTF-8 with Unix line ends."""
    name = _marked(content) or encoding
    if name is not None or not content.isascii():
        try:
            text = content.decode(name or "utf-8")
        except LookupError:
            raise sj.InputError(f"there is no encoding {name!r}. Try cp1252 or utf-8.") from None
        except UnicodeError as error:
            if name is not None:
                raise sj.InputError(
                    f"it is not {name} text ({error}). Give the right one with --encoding."
                ) from None
            mended = content.decode(errors="replace")
            stray = mended.count("\ufffd")
            if len(mended) - len(mended.encode("ascii", "ignore")) > 4 * stray:
                row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
                notes.doubt(f"Row {row} has a byte that is not UTF-8; it was read as \ufffd.")
                return as_utf8(mended.encode(), "utf-8", notes)
            name = _code_page(content)
            content = as_utf8(content, name, notes)
            notes.doubt(
                f"The file is not UTF-8, and was read as {name}; if letters look wrong, give "
                "--encoding."
            )
            return content
        content = unicodedata.normalize("NFC", text.lstrip("\ufeff")).encode(errors="replace")
    if content.endswith((b"\0", b"\x1a")):  # padding, and the end mark of DOS
        content = content.rstrip(b"\0\x1a") or content
    if b"\0" in content:
        row = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise sj.InputError(f"it is not text: row {row} has a zero byte. Save it afresh as text.")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def decoded(path: Path, encoding: str | None, limit: int | None = None) -> str:
    """Return a file's text, with a warning if its encoding was guessed."""
    return as_utf8(read_bytes(path, limit), encoding, Notes(path.name)).decode()


def read_text(path: Path, *, encoding: str | None = None) -> str:
    """Read a file as text.

    Args:
        encoding: The file's encoding, such as cp1250, if it is not found by itself.
    """
    return decoded(path, encoding)
