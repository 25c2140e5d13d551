"""Scenarios, rules, the engine, searches and studies."""

import domain.aliases  # noqa: F401 (released names that have moved)
