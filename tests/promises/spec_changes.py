"""The differences between two OpenAPI specs that would break a client of the first.

Whatever the client could send must still be taken, and it must be able to read whatever comes back.
Both are one question, asked in opposite directions: does a reader's schema admit a writer's?
"""

from dataclasses import dataclass
from math import inf

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")


def breaking_changes(released, current):
    sent = Flow(writer=released, reader=current, is_answer=False)
    answered = Flow(writer=current, reader=released, is_answer=True)
    for name in released["components"]["schemas"].keys() - current["components"]["schemas"].keys():
        yield f"{name}: the schema is gone"  # generated clients name their classes after it
    for path, operations in released["paths"].items():
        for method, old in operations.items():
            place = f"{method.upper()} {path}"
            if (new := current["paths"].get(path, {}).get(method)) is None:
                yield f"{place}: the route is gone"
                continue
            for trait in ("operationId", "tags", "security"):
                if old.get(trait) != new.get(trait):
                    yield f"{place}: {trait} has changed"
            yield from _parameters(place, old, new, sent)
            yield from _body(place, old.get("requestBody", {}), new.get("requestBody", {}), sent)
            yield from _responses(place, old["responses"], new["responses"], answered)


def _parameters(place, old, new, sent):
    before, after = (
        {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
        for operation in (old, new)
    )
    for name in before.keys() - after.keys():
        yield f"{place} {name}: it is gone"
    for name, parameter in after.items():
        if parameter.get("required") and not before.get(name, {}).get("required"):
            yield f"{place} {name}: it is newly required"
        if name in before:
            was, now = before[name]["schema"], parameter["schema"]
            yield from sent.mismatches(f"{place} {name}", was, now)
            if "default" in was and now.get("default", was["default"]) != was["default"]:
                yield f"{place} {name}: its default has changed"


def _body(place, old, new, sent):
    if new.get("required") and not old.get("required"):
        yield f"{place}: a body is newly required"
    for media_type, was in old.get("content", {}).items():
        if now := new.get("content", {}).get(media_type):
            yield from sent.mismatches(f"{place} body", was["schema"], now["schema"])
        else:
            yield f"{place}: {media_type} is no longer taken"


def _responses(place, old, new, answered):
    for status in sorted(old.keys() ^ new.keys()):
        yield f"{place}: the status {status} is {'gone' if status in old else 'new'}"
    for status in sorted(old.keys() & new.keys()):
        for part in ("headers", "content"):
            for name, was in old[status].get(part, {}).items():
                if (now := new[status].get(part, {}).get(name)) is None:
                    yield f"{place} {status}: {name} is gone"
                else:
                    yield from answered.mismatches(f"{place} {status}", _schema(now), _schema(was))


def _schema(content):
    return content.get("schema") or content.get("itemSchema", {})


@dataclass
class Flow:
    """Values on their way from a program built on one spec to a program built on another."""

    writer: dict
    reader: dict
    is_answer: bool

    def mismatches(self, place, written, read):
        """Each form that can be written must fit one that can be read."""
        if "$ref" in written:
            place = written["$ref"].rpartition("/")[2]
        readable = list(_forms(read, self.reader))
        for form in _forms(written, self.writer):
            tries = [
                list(self._compare(place, form, each)) for each in readable if _fits(form, each)
            ]
            yield from min(tries, key=len, default=[f"{place}: {form.get('type')} is not read"])

    def _compare(self, place, written, read):
        if (known := _values(read)) is not None:
            for value in _values(written) or ["any value"]:
                if value not in known:
                    yield f"{place}: {value} is not read"
        tighter = [key for key in LOWER_BOUNDS if read.get(key, -inf) > written.get(key, -inf)]
        tighter += [key for key in UPPER_BOUNDS if read.get(key, inf) < written.get(key, inf)]
        tighter += [
            key for key in ("pattern", "format") if read.get(key) not in (None, written.get(key))
        ]
        for key in tighter:
            yield f"{place}: {key} is not kept"
        for key in ("items", "contentSchema"):
            if key in read:
                yield from self.mismatches(f"{place}[]", written.get(key, {}), read[key])
        yield from self._fields(place, written, read)

    def _fields(self, place, written, read):
        for name in read.get("required", []):
            if name not in written.get("required", []):
                yield f"{place}.{name}: it is required, but may be absent"
        writes, reads = written.get("properties", {}), read.get("properties", {})
        for name in reads if self.is_answer else writes:  # the fields that the client knows
            if name in writes and name in reads:
                yield from self.mismatches(f"{place}.{name}", writes[name], reads[name])
            else:
                yield f"{place}.{name}: it is gone"
        if read.get("additionalProperties") is False and "additionalProperties" not in written:
            yield f"{place}: other fields are no longer ignored"


def _forms(schema, spec):
    if "$ref" in schema:
        yield from _forms(spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]], spec)
    elif choices := schema.get("anyOf") or schema.get("oneOf"):
        for choice in choices:
            yield from _forms(choice, spec)
    else:
        yield schema


def _fits(written, read):
    kinds = written.get("type"), read.get("type")
    return kinds[1] in (None, kinds[0]) or kinds == ("integer", "number")


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")
