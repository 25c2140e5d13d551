"""A quantity that varies in time, as a scenario states it."""

import math
import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from domain.inputs.documents import Day, Number, Text
from domain.inputs.gaps import Fill
from domain.inputs.limits import MOST_DAYS
from domain.inputs.tables import Reading, TableReference
from domain.inputs.timeline import RecordStep

_FORMS = "'value', 'monthly', 'values' (with 'start' and 'step'), 'file' or 'dataset'"
_COMPANIONS = {"start": ("values",), "step": ("values",), "column": ("file", "dataset")}
_TABLE_OPTIONS = dict.fromkeys(Reading.model_fields, ("file", "dataset"))
_GAP_OPTIONS = dict.fromkeys(
    ("fill", "longest_gap", "missing", "keep"), ("values", "file", "dataset")
)


def _first_of_month(value: object) -> object:
    is_month = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d", value)
    return f"{value}-01" if is_month else value


def _gap_as_none(value: object) -> object:
    # A gap is reported later, when its date is known; None also survives storing as JSON.
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Series(TableReference):
    unit: Text
    scale: Number = Field(1.0, description="Multiplies every value.")
    value: Number | None = Field(None, description="A constant.")
    monthly: list[Number] | None = Field(
        None, min_length=12, max_length=12, description="Twelve values, January first."
    )
    start: Annotated[Day, BeforeValidator(_first_of_month)] | None = None
    step: RecordStep | None = None
    values: list[Annotated[Number | None, BeforeValidator(_gap_as_none)]] | None = Field(
        None, min_length=1, max_length=MOST_DAYS, description="A record, from `start` by `step`."
    )
    column: Text | None = Field(None, description="The column of `file` or `dataset`.")
    fill: Fill | None = Field(None, description="How to fill gaps. Without it they are an error.")
    longest_gap: int | None = Field(
        None, ge=1, le=MOST_DAYS, description="The most days in a row that `fill` may fill."
    )

    @property
    def form(self) -> str:
        return self._forms_given()[0]

    def _forms_given(self) -> list[str]:
        forms = ("value", "monthly", "values", "file", "dataset")
        return [form for form in forms if getattr(self, form) is not None]

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        given = self._forms_given()
        if len(given) != 1:
            found = f"has {' and '.join(map(repr, given))}" if given else "has no values"
            raise ValueError(f"This series {found}. Give exactly one of {_FORMS}.")
        for field, forms in _COMPANIONS.items():
            if self.form in forms and getattr(self, field) is None:
                raise ValueError(f"A series with '{self.form}' needs '{field}'. Add it.")
        for field, forms in (_COMPANIONS | _TABLE_OPTIONS | _GAP_OPTIONS).items():
            if self.form not in forms and getattr(self, field) is not None:
                raise ValueError(f"'{field}' does not go with '{self.form}'. Remove it.")
        if self.longest_gap and not self.fill:
            raise ValueError("'longest_gap' limits 'fill', which is not given. Add it.")
        return self
