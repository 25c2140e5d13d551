"""Tables and documents in; tables and reports out."""

import domain.aliases  # noqa: F401 (released names that have moved)
