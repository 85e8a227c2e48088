"""Lists of records, validated and kept field by field."""

from collections.abc import Container
from contextlib import suppress
from functools import cache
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

from weber.formats.json import spellings
from weber.formats.json.spellings import Respell
from weber.formats.json.validation import in_batches

Columns = dict[str, list[Any]]
"""For each field, its value in every record; None where it is absent or null."""

_DEFAULTS = {"weight": 1.0}  # so that a weight of null, which earns a warning, stands out


def list_of(
    record: Any, respell: Respell = spellings.records, min_length: int | None = None
) -> GetPydanticSchema:
    """Takes a list of this TypedDict, as the schema says, and gives its Columns.

    Checking a column is several times quicker than building each record anew. Records are only
    respelt if they are not valid as they are, and only validated one by one to tell what is wrong.
    """
    hints = get_type_hints(record, include_extras=True)

    @cache  # on first use, since building them all would slow the import
    def validator(key: str) -> TypeAdapter[list[Any]]:
        field: Any = (
            get_args(hints[key])[0] if get_origin(hints[key]) is NotRequired else hints[key]
        )
        return TypeAdapter(Annotated[list[field], FailFast()])

    def columns(records: list[dict[str, Any]], present: Container[str]) -> Columns:
        def column(key: str) -> list[Any]:
            absent = _DEFAULTS.get(key)
            if key not in present and key not in record.__required_keys__:
                return [absent] * len(records)
            values = map(dict.get, records, repeat(key), repeat(absent))
            return validator(key).validate_python(list(values))

        return {key: column(key) for key in hints}

    def columns_if_valid(records: Any) -> Columns | None:
        plain = isinstance(records, list) and set(map(type, records)) <= {dict}
        if plain and records and (present := set().union(*records)) <= hints.keys():
            with suppress(ValidationError):
                return columns(records, present)
        return None

    def validate(records: Any, one_by_one: ValidatorFunctionWrapHandler) -> Columns:
        return (
            columns_if_valid(records)
            or columns_if_valid(records := respell(records))
            or columns(one_by_one(records), hints)
        )

    listed = Annotated[list[record], Field(min_length=min_length)]
    source = Annotated[listed, in_batches(record), WrapValidator(validate)]
    return GetPydanticSchema(lambda _type, handler: handler.generate_schema(source))
