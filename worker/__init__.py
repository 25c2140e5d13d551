"""Celery workers that run jobs."""

import domain.aliases  # noqa: F401 (released names that have moved)
