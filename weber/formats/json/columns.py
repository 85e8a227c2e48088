"""Lists of records, validated and kept field by field."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import repeat
from typing import Annotated, Any, NotRequired, get_args, get_origin, get_type_hints

from pydantic import (
    FailFast,
    Field,
    GetPydanticSchema,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from weber.formats.json.validation import in_batches

Columns = dict[str, list[Any]]
"""For each field, its value in every record; None where it is absent."""


def list_of(record: Any, min_length: int | None = None) -> GetPydanticSchema:
    """Takes a list of this TypedDict, as the schema says, and gives its Columns.

    Checking a column is several times quicker than building each record anew. Records are only
    validated one by one to tell what is wrong with them.
    """
    validators: dict[str, TypeAdapter[list[Any]]] = {}
    for key, hint in get_type_hints(record, include_extras=True).items():
        field: Any = get_args(hint)[0] if get_origin(hint) is NotRequired else hint
        validators[key] = TypeAdapter(Annotated[list[field], FailFast()])

    def columns(records: list[dict[str, Any]], present: Iterable[str]) -> Columns:
        found = {key: list(map(dict.get, records, repeat(key))) for key in present}
        return {
            key: validator.validate_python(found.get(key) or [None] * len(records))
            for key, validator in validators.items()
        }

    def validate(records: Any, one_by_one: ValidatorFunctionWrapHandler) -> Columns:
        plain = isinstance(records, list) and set(map(type, records)) <= {dict}
        if plain and records and (present := set().union(*records)) <= validators.keys():
            with suppress(ValidationError):
                return columns(records, present)
        return columns(one_by_one(records), validators)

    listed = Annotated[list[record], Field(min_length=min_length)]
    source = Annotated[listed, in_batches(record), WrapValidator(validate)]
    return GetPydanticSchema(lambda _type, handler: handler.generate_schema(source))
