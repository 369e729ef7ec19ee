"""The keys that a reviewer trusts, from .pub, authorized_keys or allowed_signers files."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from itertools import pairwise
from pathlib import Path

from ledger.files import PathLike, read_bytes
from methods.problems import Invalid, located, quoted, refuse

NAMESPACE = "emledger"
_LARGEST = 1 << 20
_WORD = re.compile(r'(?:"[^"]*"|[^\s"])+')
_OPTION = re.compile(r'(?:"[^"]*"|[^,"])+')
_KEY_TYPE = re.compile(r"(?:sk-)?(?:ssh|ecdsa)-[\w.@-]+")
# The options of OpenSSH that take a value.
_WITH_VALUE = (
    *("command", "environment", "expiry-time", "from", "namespaces", "permitlisten", "permitopen"),
    *("principals", "tunnel", "valid-after", "valid-before"),
)
_TIMES = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def public_keys(paths: Iterable[PathLike]) -> set[str]:
    """Those that OpenSSH would accept now. A key that any line revokes is trusted by none."""
    keys, revoked, reasons = set[str](), set[str](), list[str]()
    files = list(map(str, paths))
    for path in files:
        text = read_bytes(Path(path), _LARGEST).replace(b"\0", b"").decode("ascii", "ignore")
        lines = [(n, own) for n, line in enumerate(text.splitlines(), 1) if (own := _key_in(line))]
        if not lines:
            raise refuse(path, "it holds no Ed25519 public key", "Give the signer's .pub file")
        for number, (options, key) in lines:
            with located(f"{path} line {number}"):
                against = [why for each in options if (why := _against(each))]
            reasons += (f"line {number} {why}" for why in against[:1])
            revoked.update([key] if "@revoked" in options else ())
            keys.update(() if against else [key])
    if files and not keys - revoked:
        cause = f"it leaves no key to trust: {'; '.join(reasons[:3])}"
        raise refuse(", ".join(files), cause, "Give a key that is valid for signing now")
    return keys - revoked


def _key_in(line: str) -> tuple[list[str], str] | None:
    """What stands before the first key of a line, and that key if it is of our kind."""
    words = [] if line.lstrip().startswith("#") else _WORD.findall(line)
    for at, (word, blob) in enumerate(pairwise(words)):
        if _KEY_TYPE.fullmatch(word) and blob.startswith("AAAA"):
            options = [each for before in words[:at] for each in _OPTION.findall(before)]
            is_ours = word == "ssh-ed25519" and re.fullmatch(r"[A-Za-z0-9+/]{68}", blob)
            return (options, f"{word} {blob}") if is_ours else None
    return None


def _against(option: str) -> str:
    """Why an option keeps its key from signing, if it does."""
    name, _, value = option.partition("=")
    value, now = value.strip('"'), datetime.now(UTC)
    match name.casefold():
        case "@revoked":
            return "is revoked"
        case "cert-authority" | "@cert-authority":
            return "is of a certificate authority"
        case "valid-before" | "expiry-time" if _time(value) < now:
            return "has expired"
        case "valid-after" if _time(value) > now:
            return "is not valid yet"
        case "namespaces":
            fitting = [e for e in value.split(",") if fnmatchcase(NAMESPACE, e.removeprefix("!"))]
            if not fitting or any(each.startswith("!") for each in fitting):
                return f"is not for the namespace {NAMESPACE}"
        case other if value and other not in _WITH_VALUE:
            return f"has the unknown option {quoted(name)}"
    return ""


def _time(text: str) -> datetime:
    digits = text.rstrip("Zz")
    try:
        moment = datetime.strptime(digits, _TIMES[len(digits)])
    except (KeyError, ValueError):
        raise Invalid(f"{quoted(text)} is not a time", "Write it like 20240415Z") from None
    return moment.astimezone() if digits == text else moment.replace(tzinfo=UTC)
