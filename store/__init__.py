"""The database and the job life cycle."""

import domain.aliases  # noqa: F401 (released names that have moved)
