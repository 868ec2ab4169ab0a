"""Checks a description against one of the shipped JSON schemas."""

import functools
import itertools
import json
import os
from collections.abc import Container, Iterator
from typing import Any

from ctenv import limits, pasted
from ctenv.errors import Fault, Place, did_you_mean, refusal
from ctenv.files import shipped
from ctenv.formats.description import Description, Pointer

_TYPES = {
    "string": "text in quotes",
    "array": "a list",
    "object": "a table",
    "boolean": "true or false",
    "number": "a number",
    "integer": "a whole number",
}


def validate(schema: str, description: Description) -> list[Fault]:
    """Every fault, at the user's file and line. A schema's `description` serves as the remedy."""
    validator = _validator(schema)
    errors, top = validator.iter_errors(description.data), validator.schema.get("properties", {})
    found = (fault for error in errors for fault in _explain(error, description, top))
    faults = sorted(set(itertools.islice(found, limits.FAULTS.most)))
    return [*faults, limits.FAULTS.fault(more.place)] if (more := next(found, None)) else faults


def require_format(found: object, newest: int, place: Place) -> None:
    """Refuse a stored file that a later ctenv wrote."""
    if isinstance(found, int) and found > newest:
        raise refusal(
            f"written in format {found}, and this ctenv reads formats up to {newest}",
            "upgrade ctenv; the file was not changed",
            place,
        )


@functools.cache
def _validator(name: str) -> Any:
    from jsonschema import Draft202012Validator

    return Draft202012Validator(_linked(f"{name}.json"))


@functools.cache
def _linked(file: str) -> Any:
    """A schema in which each `$ref` has become what it refers to.

    jsonschema would look it up again for every value, which is most of the cost of validating.
    """
    with open(os.path.join(shipped("schemas"), file), "rb") as stream:
        top = json.load(stream)
    top.pop("$schema", None)
    referring: list[dict[str, Any]] = []
    pending = [top]
    while pending:
        node = pending.pop()
        if isinstance(node, dict) and "$ref" in node:
            referring.append(node)
        if isinstance(node, dict | list):
            pending += node.values() if isinstance(node, dict) else node

    def referred(node: dict[str, Any]) -> Any:
        other, _, path = node["$ref"].partition("#")
        target = _linked(other) if other else top
        for part in path.split("/")[1:]:
            target = target[part]
        return target

    def keys(node: dict[str, Any]) -> dict[str, Any]:
        return {**node.get("properties", {}), **(keys(referred(node)) if "$ref" in node else {})}

    # A table that takes in a shared set of keys becomes a plain one, which knows them all.
    for node in [node for node in referring if "unevaluatedProperties" in node]:
        node.update(properties=keys(node), additionalProperties=node.pop("unevaluatedProperties"))
        del node["$ref"]
    for node in [node for node in referring if "$ref" in node]:
        target = referred(node)
        del node["$ref"]
        is_plain = not node and "$ref" not in target
        node.update(target if is_plain else {"allOf": [target, *node.get("allOf", ())]})
    return top


def _respelt(pointer: Pointer, value: object) -> str:
    """How to write, in TOML, the list that one value was given for."""
    if isinstance(value, dict):
        return f"head each entry with [[{pointer[-1]}]], in double brackets"
    return f"write {pointer[-1]} = {json.dumps(str(value).split(), ensure_ascii=False)}"


def _explain(error: Any, description: Description, top: Container[str]) -> Iterator[Fault]:
    """`top` has the keys that may stand outside every table."""
    pointer: Pointer = tuple(error.absolute_path)
    place = description.place(*pointer)
    key = next((f"'{part}'" for part in reversed(pointer) if isinstance(part, str)), "the file")
    remedy = error.schema.get("description", "") if isinstance(error.schema, dict) else ""
    value = repr(error.instance)
    value = value if len(value) < 80 else value[:76] + "..."
    if error.validator == "additionalProperties":
        known = error.schema.get("properties", {})
        for name in (name for name in error.instance if name not in known):
            hint = did_you_mean(name, known, "the keys here are " + ", ".join(known))
            cause = f"unknown key '{name}'"
            if pointer and name in top and place.file.endswith(".toml"):
                cause += f" in {key}"
                hint = f"if it is for the whole file, move it above the first [heading];\n{hint}"
            yield Fault(description.place(*pointer, name), cause, hint)
    elif error.validator == "enum":
        choices = [c if isinstance(c, str) else json.dumps(c) for c in error.validator_value]
        hint = did_you_mean(str(error.instance), choices, "use one of " + ", ".join(choices))
        yield Fault(place, f"{value} is not allowed in {key}", hint)
    elif error.validator == "type":
        types = error.validator_value
        wanted = " or ".join(_TYPES[t] for t in ([types] if isinstance(types, str) else types))
        remedy = remedy or (
            _respelt(pointer, error.instance) if pointer and types == "array" else ""
        )
        yield Fault(place, f"{key} has {value} where {wanted} is needed", remedy)
    elif error.validator == "required":
        yield Fault(place, f"{error.message} of {key}", remedy or "add it")
    else:
        sign = pasted.remedy(error.instance) if isinstance(error.instance, str) else ""
        yield Fault(place, f"{value} is not allowed in {key}", sign or remedy or error.message)
