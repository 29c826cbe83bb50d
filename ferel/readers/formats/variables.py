"""Telling from its name alone whether a variable is worth loading."""

from ferel.readers.tensors import named_like_stress, split_component


def may_be_stress(name: str, wanted: str | None) -> bool:
    """Whether this may be the `wanted` stress, one of its components or one of its faces."""
    if wanted is None:
        return named_like_stress(name)
    stem = wanted.lower().removeprefix("point:").removeprefix("cell:").rstrip("_")
    return stem in name.lower() or stem in (split_component(name) or ())[:1]


def is_temperature(name: str) -> bool:
    return name.lower() in ("t", "temp", "temperature")
