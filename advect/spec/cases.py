"""The cases of a sweep, from its block and from --vary."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from advect.errors import SpecError
from advect.spec import rules
from advect.spec.labels import name_of
from advect.spec.model import Spec
from advect.spec.source import STEP_KEYS, Source, key_name, mistakes_in


def rivals(key: str, other: str) -> bool:
    return key == other or (key in STEP_KEYS and other in STEP_KEYS)


def with_sweep(source: Source, vary: Mapping[str, Any]) -> Source:
    """The source with its whole sweep in the block. What the command line sets or varies is no longer varied there."""
    varied = source.tidied(vary, (), (), {})
    fixed = [".".join(map(str, place)) for place, origin in source.origins.items() if origin.startswith("--set")]

    def overruled(key: str) -> bool:
        return any(rivals(key, other) for other in [*varied, *fixed])

    try:
        block = rules.sweep(source.data.get("sweep")) or {}
        block = {key: values for key, values in block.items() if not overruled(key)}
        if any(overruled(key) for case in block.get("cases", []) for key in case):
            del block["cases"]
        block = rules.sweep(block | varied) or {"N": ladder(source)}
    except SpecError as error:
        raise (source.refusal(mistakes_in(error, "sweep")) if "sweep" in source.data or varied else error) from None
    in_cases = {key for case in block.get("cases", []) for key in case}
    if twice := [key for key in block if any(rivals(key, other) for other in in_cases)]:
        raise source.refusal([(("sweep", key), "this is also set in cases; keep one") for key in twice])
    swept = source.copy()
    swept.data["sweep"] = block
    swept.origins |= {("sweep", key): f"--vary {key}" for key in varied}
    return swept


def ladder(source: Source) -> list[Any]:
    n = Spec(source.changed({"sweep": None})).N
    return [[int(m * factor) for m in n] if isinstance(n, tuple) else int(n * factor) for factor in (0.5, 1, 2, 4)]


def case_sources(source: Source) -> Iterator[tuple[dict[str, Any], Source]]:
    """The settings of each case as written, and its source. N varies fastest, so that each series stays together."""
    block, base = source.data["sweep"], source.copy()
    del base.data["sweep"]
    keys = sorted(block, key=lambda key: (key != "cases", key == "N", key in STEP_KEYS))
    for picks in product(*(range(len(block[key])) for key in keys)):
        settings, origins = {}, {}
        for key, i in zip(keys, picks):
            for name, value in (block[key][i] if key == "cases" else {key: block[key][i]}).items():
                settings[name] = value
                origins[name] = source.origin(("sweep", key, i, name) if key == "cases" else ("sweep", key))
        # A whole choice goes in before any of its parts.
        yield settings, base.changed(dict(sorted(settings.items(), key=lambda item: item[0].count("."))), origins)


def resolved_parameters(settings: Mapping[str, Any], resolved: Mapping[str, Any]) -> dict[str, Any]:
    """The varied settings in their one spelling: 100 for 1e2, lax_wendroff for Lax-Wendroff."""
    parameters = {}
    for key, written in settings.items():
        value: Any = resolved
        for part in key_name(key).split("."):
            value = value.get(part, written) if isinstance(value, Mapping) else value
        if isinstance(value, Mapping) and "name" in value:
            value = {k: v for k, v in value.items() if k in written} if isinstance(written, Mapping) else name_of(value)
        parameters[key] = value
    return parameters
