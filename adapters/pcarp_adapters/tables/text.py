"""Text files as editors and spreadsheets save them."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.limits import check_bytes

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
CODE_PAGES += ["cp932", "cp949", "gb18030", "cp950", "mac_roman", "cp850"]
ALPHABETS = {
    "cp1252": (
        *("äöüßéè", "àâæçéèêëîïôœùûü", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "àçèéíïòóúü", "åæøäöéüšž"),
        *("áæðéíóöøúýþ", "âêîôûïë"),
    ),
    "cp1250": ("áäčďéěíĺľňóôŕřšťúůýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğ\u0131i\u0307îöşûü",),
}
WESTERN_SIGNS = set("€°²§«»ºª·\xa0\u2018\u2019\u201c\u201d\u201e\u2013\u2014\u2026")


class Decoded(NamedTuple):
    text: str
    code_page: str | None
    """The code page that had to be guessed; None for Unicode."""

    def warnings(self, name: str, doubting: bool = False) -> list[str]:
        """Windows-1252 is the usual case. When `doubting`, it is mentioned if Windows-1250 would differ."""
        differs = doubting and self.text != self.text.encode("cp1252", "replace").decode("cp1250", "replace")
        if self.code_page is None or (self.code_page == "cp1252" and not differs):
            return []
        return [f"{name} was read as {self.code_page}. If its names look wrong, save it as UTF-8."]


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, -16 or -32 or a code page, with plain line ends and no mark."""
    return decode(read_bytes(path), path.name).text


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path, path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Is it a file that you can open?"
        ) from None


def decode(data: bytes, name: str) -> Decoded:
    encoding = _unicode_form(data)
    code_page = None if encoding else _code_page(data)
    try:
        text = _mended_utf8(data) if encoding == "utf-8" else data.decode(encoding or code_page or "utf-8")
    except UnicodeDecodeError as error:
        raise InputError(f"{name}: not readable as text at byte {error.start}. Save it as UTF-8.") from None
    # DOS programs end a file with Ctrl-Z, and joined files repeat their marks.
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{name}: not a text file. Save it as text in UTF-8.")
    return Decoded(re.sub(r"\r\r\n|\r\n|\r", "\n", text), code_page)


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of every digit, separator and line end.
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:4000]) // 10):
        return "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd") - data.count("\ufffd".encode())
    accented = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    return "utf-8" if accented >= 2 * stray else None


def _mended_utf8(data: bytes) -> str:
    """A line pasted in from an older program leaves a few bytes of Windows-1252."""
    text = data.decode("utf-8", errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text
    )


def _code_page(data: bytes) -> str | None:
    """Windows-1252 if the text reads well in it: statistics misjudge a table with a few accents."""
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    for code_page, alphabets in ALPHABETS.items():
        if _is_spelt_in(sample.decode(code_page, errors="replace"), alphabets):
            return code_page
    if _is_western(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes  # Slow to load, and seldom needed.

    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_spelt_in(text: str, alphabets: tuple[str, ...]) -> bool:
    """Whether each word keeps to one language's letters. Czech in the wrong code page mixes them."""
    words = [set(word) for word in re.findall(r"[^\x00-@\[-`{-\x7f]+", text.lower())]
    letters = ({each for each in word if not each.isascii()} - WESTERN_SIGNS for word in words)
    fitting = all(any(own <= set(alphabet) for alphabet in alphabets) for own in letters)
    return fitting and not re.search(r"[^\W\x00-\x7f]{4}|[ìù][a-z]", text)


def _is_western(text: str) -> bool:
    foreign = {character for character in text if not character.isascii()} - WESTERN_SIGNS
    only_letters = all(unicodedata.category(character) in ("Ll", "Lu") for character in foreign)
    # Other alphabets come out as whole words of accented letters.
    return only_letters and not re.search(r"[^\W\x00-\x7f]{4}", text)
