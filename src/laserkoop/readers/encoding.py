"""Which encoding a text file is in, and whether it is text at all."""

import codecs
import re

from laserkoop.problems import InputError, warn

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PROBE = 1 << 16


def decode(raw: bytes, name: str) -> str:
    """The text of a small file, without its byte-order mark. `name` is for messages."""
    encoding = detect(raw, whole=True)
    if encoding is None:
        raise InputError(f"{name} is not a text file. Save it as UTF-8 text.")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: is not valid {error.encoding}. Save the file as UTF-8."
        ) from None
    if is_guess(encoding):
        warn(f"{name} is not UTF-8 and was read as {encoding}. If letters look wrong, resave it.")
    return text.lstrip("\ufeff")


def detect(head: bytes, *, whole: bool) -> str | None:
    """The codec of a file that begins with `head`, or None if it is binary."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return None if _is_binary(head[:_PROBE].decode(encoding, "replace")) else encoding
    if b"\0" in head[:_PROBE]:
        for encoding in _WIDE:
            text = head[:_PROBE].decode(encoding, "replace")
            if 2 * len(text.encode("ascii", "ignore")) > len(text) and not _is_binary(text):
                return encoding
    if _is_binary(head[:_PROBE].decode("latin-1")):
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=whole)
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def is_guess(encoding: str) -> bool:
    """Nothing in a file says which legacy code page it is in."""
    return not encoding.startswith("utf")


def _is_binary(text: str) -> bool:
    # A power cut leaves zeros at the end of a text file; that is reported with its line.
    stripped = text.rstrip("\0")
    return bool(text) and (not stripped or 100 * len(_CONTROL.findall(stripped)) > len(stripped))


def _code_page(head: bytes) -> str:
    # Rows of digits would drown the few letters that tell code pages apart.
    telling = b"\n".join(line for line in head.splitlines() if not line.isascii())[:_PROBE]
    # Western text has its accents and signs (é, µ, °) singly, too few for statistics.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", telling):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    return "latin-1" if best is None else str(best.encoding)
