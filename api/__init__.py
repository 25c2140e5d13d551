"""The HTTP service and its web page."""

import domain.aliases  # noqa: F401 (released names that have moved)
