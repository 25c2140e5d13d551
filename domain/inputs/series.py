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
_MOST_PARTS = 2000
_TABLE_OPTIONS = dict.fromkeys([*Reading.model_fields, "join"], ("file", "dataset"))
_GAP_OPTIONS = dict.fromkeys(
    ("fill", "longest_gap", "missing", "keep"), ("values", "file", "dataset")
)


def _first_of_month(value: object) -> object:
    is_month = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d", value)
    return f"{value}-01" if is_month else value


def _gap_as_none(value: object) -> object:
    # A gap is reported later, when its date is known; None also survives storing as JSON.
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Part(TableReference):
    """A further table of a series. What it does not state is as in the series."""

    column: Text | None = None

    @model_validator(mode="after")
    def _names_a_table(self) -> Self:
        if (self.file and self.dataset) or not self.model_fields_set:
            raise ValueError("This names no one table. Give 'file', 'dataset' or only 'sheet'.")
        return self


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
    join: list[Part] | None = Field(
        None, max_length=_MOST_PARTS, description="More tables, with other dates of this record."
    )

    @model_validator(mode="before")
    @classmethod
    def _has_no_list_of_tables(cls, given: object) -> object:
        for field in ("file", "dataset", "sheet"):
            if isinstance(given, dict) and isinstance(given.get(field), list):
                raise ValueError(
                    f"'{field}' takes one name. To join several in time, give the first here and "
                    f"the others as join: [{{{field}: ...}}, {{{field}: ...}}]."
                )
        return given

    def parts(self) -> list["Series"]:
        """The series itself, and each table of `join` as a series."""
        parts = [self]
        for part in self.join or ():
            named = {"file", "dataset"} if part.file or part.dataset else set()
            stated = {field: getattr(part, field) for field in part.model_fields_set | named}
            parts.append(self.model_copy(update=stated))
        return parts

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
