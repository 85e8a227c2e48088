"""The field types of the JSON forms.

Each takes its usual spelling inside pydantic's compiled core, and leaves it only for the rest.
"""

from decimal import Decimal
from numbers import Real
from typing import Annotated, Any

from pydantic import Field, GetPydanticSchema, SkipValidation, WithJsonSchema
from pydantic_core import CoreSchema, core_schema

from weber.problem import Id

EXPECTED = "expected"  # the type of the errors whose message completes "expected …"

_INT64 = core_schema.int_schema(strict=True, gt=-(2**63), lt=2**63)
_TEXT = core_schema.str_schema(strict=True, min_length=0)  # measuring refuses lone surrogates


def _whole(value: Any) -> int:
    """3.0, or a NumPy integer, as an int. Beyond 2⁵³ a float no longer says which it was."""
    if isinstance(value, Decimal) and value.is_finite() and value == float(value):
        value = float(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if abs(number) <= 2**53 and number == int(number):
            return int(number)
    raise ValueError


def as_id(label: Any) -> Id:
    """A label as the id that it may be: a whole number, or else its text."""
    try:
        return _whole(label)
    except ValueError:
        return label if type(label) is int and abs(label) < 2**63 else str(label)


def _any_of(what: str, *spellings: CoreSchema) -> GetPydanticSchema:
    schema = core_schema.union_schema(
        list(spellings), mode="left_to_right", custom_error_type=EXPECTED, custom_error_message=what
    )
    return GetPydanticSchema(lambda _type, _handler: schema.copy())


def _then(*steps: CoreSchema) -> CoreSchema:
    return core_schema.chain_schema(list(steps))


_WHOLE = core_schema.no_info_plain_validator_function(_whole)

Identifier = Annotated[
    Id,
    _any_of("an id (a string or a 64-bit integer)", _TEXT, _INT64, _WHOLE),
    WithJsonSchema({"anyOf": [{"type": "integer"}, {"type": "string"}]}),
]


def _count(what: str, below: int) -> GetPydanticSchema:
    positive = core_schema.int_schema(ge=1, lt=below)
    plain = core_schema.int_schema(strict=True, ge=1, lt=below)
    return _any_of(what, plain, _then(_TEXT, positive), _then(_WHOLE, positive))


_POSITIVE = WithJsonSchema({"type": "integer", "minimum": 1})
Count = Annotated[int, _count("a count of at least 1, or a list", below=2**127), _POSITIVE]
SiteCount = Annotated[int, _count("a whole number of at least 1", below=2**63), _POSITIVE]

Number = Annotated[
    float,
    _any_of(
        "a finite number",
        core_schema.float_schema(strict=True, allow_inf_nan=False),
        _then(_TEXT, core_schema.float_schema(allow_inf_nan=False)),
    ),
    WithJsonSchema({"type": "number"}),
]

UpperLimit = Annotated[
    float,
    _any_of(
        "a number of at least 0, or null for no limit",
        core_schema.float_schema(strict=True, ge=0),
        _then(_TEXT, core_schema.float_schema(ge=0)),
    ),
    WithJsonSchema({"type": "number", "minimum": 0}),
]

Name = Annotated[
    str,
    _any_of("text", _TEXT, _then(_INT64, core_schema.str_schema(coerce_numbers_to_str=True))),
    WithJsonSchema({"type": "string"}),
]

# These are checked in `matrices`, which knows their shapes and writes straight into NumPy.
_Amount = Annotated[float, Field(ge=0)]
_Costs = list[float | None] | dict[str, float | None]
_Amounts = list[_Amount] | dict[str, _Amount]
Matrix = Annotated[list[_Costs] | dict[str, _Costs], SkipValidation]
Amounts = Annotated[_Amount | _Amounts, SkipValidation]
Demands = Annotated[_Amount | _Amounts | list[_Amounts] | dict[str, _Amounts], SkipValidation]
Capacities = Annotated[_Amount | list[_Amount | None] | dict[str, _Amount | None], SkipValidation]
