"""Bad input, described well enough to mend."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeAlias

KeyPath: TypeAlias = tuple[str | int, ...]
OUT_OF_MEMORY = "out of memory; allow more, or try fewer --jobs, steps or paths"


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, and what would be right."""

    message: str
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None

    @property
    def key(self) -> str:
        """The path as users write it, such as `loan.redemption_fee.steps[2]`."""
        parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.path)
        return "".join(parts).removeprefix(".")

    def under(self, *path: str | int) -> "Problem":
        """The problem with `path` before its key, unless it has its own file."""
        return self if self.file else replace(self, path=(*path, *self.path))

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(part for part in (place, self.key, self.message) if part)


class InputError(ValueError):
    """Input that cannot be used. `problems` lists everything found wrong with it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def input_error(
    message: str, *path: str | int, file: str | None = None, line: int | None = None
) -> InputError:
    """An InputError with a single problem, at the key `path`."""
    return InputError(Problem(message, path, file, line))


def raise_any(problems: Iterable[Problem]) -> None:
    """Raise the problems together as one InputError, if there are any."""
    if found := tuple(problems):
        raise InputError(*found)


@contextmanager
def error_path(*path: str | int) -> Iterator[None]:
    """Put `path` before the key of each problem raised inside, unless it has its own file."""
    try:
        yield
    except InputError as error:
        raise InputError(*(each.under(*path) for each in error.problems)) from None


def nearest_word(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is a slip of the fingers for; None if there is none.

    Words with other digits are other things, as `actual/364` is.
    """
    typed, digits = _bare(word), [each for each in word if each.isdigit()]
    alike = (each for each in known if [x for x in each if x.isdigit()] == digits)
    slips, nearest = min(((_slips(typed, _bare(each)), each) for each in alike), default=(9, ""))
    return nearest if slips <= (len(typed) > 2) + (len(typed) > 7) else None


def _bare(word: str) -> str:
    return "".join(each for each in word[:80].lower() if each not in " _-")


def _slips(typed: str, meant: str) -> int:
    """How many letters are missing, added, wrong or swapped."""
    before, last = list[int](), list(range(len(meant) + 1))
    for i, letter in enumerate(typed, start=1):
        row = [i]
        for j, wanted in enumerate(meant, start=1):
            row.append(min(last[j] + 1, row[-1] + 1, last[j - 1] + (letter != wanted)))
            if i > 1 and j > 1 and letter == meant[j - 2] and typed[i - 2] == wanted:
                row[-1] = min(row[-1], before[j - 2] + 1)
        before, last = last, row
    return last[-1]


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, then all of them."""
    choices = list(known)
    match = nearest_word(word, choices)
    return (f"did you mean {match}? " if match else "") + f"Choose from: {', '.join(choices)}"


def both_given(first: str, second: str) -> str:
    """The message for two keys that each determine the other."""
    return f"{first} and {second} cannot both be given, as either one sets the other; keep one"


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether a failure, or any that led to it, came from a lack of memory.

    Libraries that are loaded, and threads that are started, each say so in their own way.
    """
    signs = (
        "allocate memory",
        "failed to map segment",
        "start new thread",
        "bad_alloc",
        "launch worker thread",
    )
    while error:
        if isinstance(error, MemoryError) or any(sign in str(error) for sign in signs):
            return True
        error = error.__cause__ or error.__context__
    return False
