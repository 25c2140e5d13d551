"""Reading dated tables.

The way of a file: bytes (`reader`) -> cells (`delimited`, `workbook`) -> where the table is
(`layout`, `running`, `header`) -> when each row is (`timing`, `years`) -> numbers (`columns`,
`marks`) -> `records`.
"""

from formats.tables.description import describe_table
from formats.tables.reader import read_table

__all__ = ["describe_table", "read_table"]
