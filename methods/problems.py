"""What a user is told when something cannot be done: a place, a cause and a remedy."""

from collections.abc import Iterable
from dataclasses import dataclass

SHOWN = 40


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong."""

    place: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}. {self.remedy}."


class Refusal(Exception):
    """The one exception that emledger raises. Nothing was written."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def lines(self) -> list[str]:
        """A sentence for each problem, cut short when there are very many."""
        lines = [str(problem) for problem in self.problems[:SHOWN]]
        if len(self.problems) > SHOWN:
            lines.append(f"... and {len(self.problems) - SHOWN:,} more problems.")
        return lines

    def __str__(self) -> str:
        return "\n".join(self.lines())


class Invalid(ValueError):
    """A cause and a remedy, raised by code that does not know the place."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause, self.remedy = cause, remedy

    def at(self, place: str) -> Problem:
        return Problem(place, self.cause, self.remedy)


class located:
    """Within this block, `Invalid` is given its place, and is refused or collected."""

    def __init__(self, place: str, collect: list[Problem] | None = None) -> None:
        self.place, self.collect = place, collect

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool | None:
        if isinstance(error, Invalid):
            error = Refusal(error.at(self.place))
            if self.collect is None:
                raise error from None
        if isinstance(error, Refusal) and self.collect is not None:
            self.collect.extend(error.problems)
            return True
        return None


def refuse(place: str, cause: str, remedy: str) -> Refusal:
    return Refusal(Problem(place, cause, remedy))


def listed(items: Iterable[object], most: int = 8) -> str:
    """`a, b, c and 12 more`."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: object) -> str:
    """Users' text inside a message, short enough to read."""
    shown = str(text)
    return f"'{shown[:60]}...'" if len(shown) > 63 else f"'{shown}'"


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for a name that is not among `known`."""
    from difflib import get_close_matches

    choices = list(known)
    if close := get_close_matches(name, choices[:5000], n=1, cutoff=0.7):
        return f"Did you mean {quoted(close[0])}? Correct the name"
    return f"Choose from {listed(choices, 12)}" if choices else "There is none yet; add one first"
