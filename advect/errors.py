"""The errors that a user can mend."""

from collections.abc import Iterable


class SpecError(ValueError):
    """Bad input. The message names the cause, one mistake a line."""


def suggestion(word: str, valid: Iterable[str]) -> str:
    """The tail of a message about an unknown word: the nearest valid one, then all of them."""
    import difflib

    words = list(valid)
    nearest = difflib.get_close_matches(word, words, n=1)
    guess = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{guess}Valid: {', '.join(words)}"
