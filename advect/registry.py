"""Named things, each registered once. Validation, listings, the schema, the manual and the tests read these."""

import inspect
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, Protocol, TypeVar

from advect.errors import SpecError, suggestion


class Entry(Protocol):
    @property
    def function(self) -> Callable[..., Any] | None:
        """Its keyword-only arguments are the parameters that a spec may give."""

    @property
    def summary(self) -> str: ...


T = TypeVar("T")


def normalise(word: str) -> str:
    """`Lax-Wendroff` and `End time` as the code spells them."""
    return re.sub(r"[\s\-\u2010-\u2015\u2212]+", "_", unicodedata.normalize("NFKC", word).strip().lower())


def first_line(documented: object) -> str:
    return (inspect.getdoc(documented) or "").partition("\n")[0]


def parameters(entry: Entry) -> dict[str, inspect.Parameter]:
    return keyword_arguments(entry.function) if entry.function else {}


@cache
def keyword_arguments(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    arguments = inspect.signature(function).parameters
    return {name: argument for name, argument in arguments.items() if argument.kind is argument.KEYWORD_ONLY}


class Registry(dict[str, T], Generic[T]):
    def __init__(self, kind: str, **aliases: str) -> None:
        super().__init__()
        self.kind = kind
        self.aliases = aliases

    def add(self, name: str, entry: T) -> None:
        name = normalise(name)
        if name in self or name in self.aliases:
            raise SpecError(f"the {self.kind} {name} exists already; choose another name")
        self[name] = entry

    def canonical(self, word: str) -> str:
        """The registered name for any accepted spelling."""
        spellings = {name.replace("_", ""): name for name in self}
        spellings |= {alias.replace("_", ""): name for alias, name in self.aliases.items()}
        try:
            return spellings[normalise(word).replace("_", "")]
        except KeyError:
            raise SpecError(f"unknown {self.kind} {word!r}. {suggestion(normalise(word), self)}") from None
