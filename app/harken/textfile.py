"""Text files, however they were saved."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from harken.errors import HarkenError, cannot_read

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PLAIN_WIDTH = {0xA0: 0x20, 0x3000: 0x20, **{code + 0xFEE0: code for code in range(0x21, 0x7F)}}
_ACCENTED = "\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u00ff"
_SIGN = "\u00a3\u00a5\u00af\u00b3\u00b9\u00bc-\u00bf"
# How other code pages look in Windows-1252, and Western languages hardly ever do.
_GARBLED = re.compile(
    rf"""[\xa1-\xff]{{4}}  # a long run without a plain letter
    | (?<![A-Za-z{_ACCENTED}]) [{_ACCENTED}]{{2,}} (?![A-Za-z{_ACCENTED}])  # Cyrillic or Greek
    | (?<![A-Za-z{_ACCENTED}]) [{_ACCENTED}] [-_]? \d  # the same, in a code
    | [A-Za-z{_ACCENTED}] [{_SIGN}] [A-Za-z{_ACCENTED}]  # Polish or Slovak
    | [\u0192\u201a] [^\d\s]  # Japanese
    """,
    re.VERBOSE,
)


def read_text(path: Path) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return read_decoded(path)[0]


def read_decoded(path: Path) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed: see `refuse_garbled`."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise cannot_read(path, error) from error
    for encoding in _likely_encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and not raw.decode(errors="ignore").isascii():
                line = raw.count(b"\n", 0, error.start) + 1
                raise HarkenError(
                    f"{path} mixes UTF-8 with another encoding, first at line {line}. "
                    "Retype the special characters there, and save it as UTF-8."
                ) from error
            continue
        text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        return text.rstrip("\x1a\x00"), encoding == "cp1252"
    raise HarkenError(f"{path} is not text in an encoding that Harken knows. Save it as UTF-8.")


def refuse_garbled(place: str, texts: Iterable[str]) -> None:
    """Raise if text that was taken for Windows-1252 is plainly in another code page.

    Give the texts that will be used: a comment may be in any code page.
    """
    if garbled := first_garbled(texts):
        raise HarkenError(
            f"{place} is in a code page that Harken does not know: it reads as '{garbled}'. "
            "Save it as UTF-8."
        )


def first_garbled(texts: Iterable[str]) -> str | None:
    """The first stretch that looks like another code page, with the characters around it."""
    for text in texts:
        if not text.isascii() and (found := _GARBLED.search(text)):
            return text[max(found.start() - 20, 0) : found.end() + 20]
    return None


def guess_warnings(path: Path, texts: Iterable[str]) -> list[str]:
    """Some code pages, such as Czech, pass for Windows-1252, so show what was made of a name."""
    accented = (text for text in texts if not text.replace("\u00b5", "u").isascii())
    if (name := next(accented, None)) is None:
        return []
    return [
        f"{path.name} is not in UTF-8, and was read as Western European: '{name[:40]}'. "
        "If that is misspelt, save it as UTF-8."
    ]


def plain_width(text: str) -> str:
    """ASCII for the full-width signs of East Asian keyboards, and for spaces that do not break."""
    return text.translate(_PLAIN_WIDTH)


def split_names(text: str) -> list[str]:
    """A list as it is typed, or pasted from a spreadsheet's row or column or from a program.

    Spaces separate only where nothing else does. A name left out between two commas is empty.
    """
    text = re.sub("[\ufeff\u200b]", "", plain_width(text))
    text = re.sub(r"(?s)^\s*[\[{](.*)[\]}]\s*$", r"\1", text).strip(" ,;\t\r\n")
    separator = r"\s*[,;\u3001]\s*|\s*[\t\r\n]\s*"
    names = re.split(separator, text) if re.search(separator, text) else text.split()
    return [name.strip("\"'\u2018\u2019\u201c\u201d") for name in names]


def _likely_encodings(raw: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even_zeros, odd_zeros = raw[0:200:2].count(0), raw[1:200:2].count(0)
    if abs(even_zeros - odd_zeros) > min(len(raw), 200) // 4:
        return ("utf-16-be" if even_zeros > odd_zeros else "utf-16-le",)
    return ("utf-8", "cp1252")
