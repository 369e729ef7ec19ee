"""Bytes into text, and text into labels."""

import codecs
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from methods.problems import Invalid, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF8, "utf-8-sig", "UTF-8 with BOM"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
)
_WIDE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e"
_SURELY_JAPANESE = re.compile(
    f"[{_WIDE}]{{2}}|(?<![A-Za-z])[年千万計値人円台頭△▲①-⑳㎡㎏\u3000-\u30ff\uff01-\uff5e]"
)
_WESTERN_RUN = re.compile("[\xa0-\xff–—‘’“”„…€‰•™ŠšŽžŒœ†‡]{1,3}")
_FOOTNOTE = re.compile(
    r"\s*(?:[*＊†‡]+\d?|[ᵃᵇᶜᵈᵉᶠᵍʰ]+|\[notes? \d+\]"
    r"|[(（]?(?:※|注)\s?\d{0,2}[)）]?|(?<=[^\W\d]{2}|\d\d|.[)）.]|.\s)⁽?[⁰¹²³⁴⁵⁶⁷⁸⁹]+⁾?"
    r"|(?<=\S)\s*[(（\[]\d{1,2}(?:, ?\d{1,2})*[)）\]]|(?<=\S)\s+\d\))\s*$"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))


def decode(content: bytes, encoding: str = "") -> tuple[str, str]:
    """The text, and the name of the encoding that it was read in."""
    codec, name = (encoding, encoding) if encoding else _marked(content)
    if codec:
        try:
            return content.decode(codec).removeprefix("\ufeff"), name
        except LookupError:
            raise Invalid(
                f"{quoted(codec)} is not an encoding", "Try utf-8, cp932 or cp1252"
            ) from None
        except UnicodeError:
            raise Invalid(f"it is not valid {name}", "Name its encoding with --encoding") from None
    if b"\0" in content:
        raise Invalid("it is neither text nor a workbook", "Save it as CSV, xlsx, xls or ods")
    if (text := _attempt(content, "utf-8")) is not None:
        return text, "UTF-8"
    japanese, western = _attempt(content, "cp932"), _attempt(content, "cp1252")
    if japanese and _reads_as_japanese(japanese):
        return japanese, "CP932"
    # UTF-8 with one stray byte also decodes as Windows-1252, into other letters.
    mostly_utf8 = not content.decode("utf-8", "ignore").isascii()
    if (
        western
        and not mostly_utf8
        and all(map(_WESTERN_RUN.fullmatch, set(re.findall(r"[^\0-\x7f]+", western))))
    ):
        return western, "Windows-1252"
    salvaged = content.decode("utf-8", "replace")
    if mostly_utf8 and salvaged.count("\ufffd") == 1:
        line = salvaged.count("\n", 0, salvaged.index("\ufffd")) + 1
        remedy = "Retype it there, or name another encoding with --encoding"
        raise Invalid(f"it is UTF-8 but for one character in line {line}", remedy)
    from charset_normalizer import from_bytes

    guess = from_bytes(content[:100_000]).best()
    perhaps = f" (perhaps {guess.encoding})" if guess else ""
    raise Invalid(
        f"its encoding cannot be told{perhaps}", "Name it with --encoding, or save as UTF-8"
    )


def _marked(content: bytes) -> tuple[str, str]:
    for mark, codec, name in _MARKS:
        if content.startswith(mark):
            return codec, name
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(content), 4000) // 20:
        return ("utf-16-le" if odd > even else "utf-16-be"), "UTF-16"
    return "", ""


def _attempt(content: bytes, codec: str) -> str | None:
    try:
        return content.decode(codec)
    except UnicodeError:
        return None


def _reads_as_japanese(text: str) -> bool:
    """Other encodings often decode as CP932 too, but into rare kanji and private characters."""
    wide = Counter(re.findall(r"[^\0-\x7f]", text))
    common = sum(
        n for char, n in wide.items() if b"\x81" <= char.encode("cp932", "replace") < b"\x99"
    )
    sure = _SURELY_JAPANESE.search(text) and not re.search("[\ue000-\uf8ff\x80]", text)
    return bool(sure) and common * 4 > wide.total()


def clean(text: str) -> str:
    """Ordinary-width characters and single spaces."""
    if not text.isascii():
        raised = re.sub(r"(?<![\d.])10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹])", "10^", text)  # Or 10³ would become 103.
        text = unicodedata.normalize("NFKC", raised).translate(_INVISIBLE)
    # The apostrophe that keeps a spreadsheet from running a cell is not part of it.
    return (
        re.sub(r"^'(?=[=+@-])", "", " ".join(text.split()))
        if "'" in text
        else " ".join(text.split())
    )


def unspaced(text: str) -> str:
    """Japanese words are often spaced out to fill their cell."""
    return text if text.isascii() else re.sub(r"(?<=[^\0-\x7f]) (?=[^\0-\x7f])", "", text)


def unmarked(text: str) -> str:
    """Clean, and without a footnote mark at its end."""
    is_word = text[-1:].isalpha() and unicodedata.category(text[-1]) != "Lm"
    if len(text) > 300 or is_word or (text[-2:].isascii() and text[-2:].isalnum()):
        return clean(text)
    return clean(_FOOTNOTE.sub("", text)) or clean(text)


def labels_for(texts: Iterable[str]) -> dict[str, str]:
    """The label for each text of one column. `Plant (1)` beside `Plant (2)` keeps its number."""
    labels = {text: unmarked(text) for text in set(texts)}
    marked = Counter(
        bare for bare, full in {(b, clean(t)) for t, b in labels.items()} if bare != full
    )
    return {text: clean(text) if marked[bare] > 1 else bare for text, bare in labels.items()}


def folded(text: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unmarked(text).casefold())


class Spelling:
    """The first spelling seen of each name, so that `diesel` and `Diesel` stay one."""

    def __init__(
        self, known: Iterable[str] = (), key: Callable[[str], Hashable] = str.casefold
    ) -> None:
        self._key = key
        self._exact = {name: name for name in known}
        self._first = {key(name): name for name in self._exact}

    def __call__(self, name: str) -> str:
        if name not in self._exact:
            self._exact[name] = self._first.setdefault(self._key(name), name)
        return self._exact[name]
