"""Compiled: setting out the trials of a round of moves, and keeping the best of the last round."""

from typing import Any

from domain.arrays import Floats, Ints
from domain.engine.compiler import entry_point, inlined
from domain.engine.references import in_place
from domain.engine.state import EXCESS_CUT, SHORTAGE_INDEX, SPILL
from domain.foresight.moves import (
    ALL_CLASSES,
    EXCESS_LEVEL,
    KEEP,
    PASS_MAX_CUT,
    SET_LEVELS,
    SHIFT_WATER,
    Decisions,
    Moves,
    Tables,
)

_LEVEL_OFFSET = 0.005  # lets a move by a factor reach 0, and leave it
_ROUNDING = 1e-12


@entry_point
def next_round(
    tables: Tables,
    trials: Decisions,
    curves: Floats,
    state_of: Ints,
    best: Decisions,
    value: Floats,
    step: int,
    to_come: Floats,
    moves: Moves,
) -> int:
    """Keep each state's best trial if it gains; `to_come` has a number for each trial that was run.

    Then set out the trials of these moves, and return their number.
    """
    known, tried, kept = in_place(tables, False), in_place(trials, False), in_place(best, False)
    for row in range(len(to_come)):
        state, terms = state_of[row], tried.terms
        cost = terms[row, SHORTAGE_INDEX] + terms[row, EXCESS_CUT]
        total = cost + terms[row, SPILL] * known.spill_cost + to_come[row]
        if total + abs(total) * _ROUNDING < value[state]:
            value[state] = total
            _copy(tried.levels, row, kept.levels, state, best.levels.shape[1])
            _copy(tried.allowance, row, kept.allowance, state, best.allowance.shape[1])
            _copy(tried.aims, row, kept.aims, state, best.aims.shape[1])
            _copy(tried.end, row, kept.end, state, best.end.shape[1])
            _copy(terms, row, kept.terms, state, best.terms.shape[1])
    row, classes, slots = 0, best.levels.shape[1], len(known.stands_for)
    for state in range(len(value)):
        for move in moves:
            changes = move.kind == KEEP
            for c in range(classes):
                level = kept.levels[state, c]
                tried.levels[row, c] = _moved(move, c, level, known.top[step, c])
                changes |= tried.levels[row, c] != level
            if move.kind == SHIFT_WATER:
                changes = known.asked[step, move.subject] > 0.0
            if not changes:
                continue
            for slot in range(slots):
                aim = kept.aims[state, slot]
                if move.kind in (KEEP, SHIFT_WATER):
                    shift = known.asked[step, move.subject] * move.size if move.size else 0.0
                    aim = _aim(known, kept.end, state, step, slot, move.subject, shift)
                tried.aims[row, slot] = curves[row, 2 * slots + slot] = aim
                is_lower = known.is_lower[slot] > 0.0
                curves[row, slots + slot] = 0.0 if is_lower else aim
                curves[row, 3 * slots + slot] = aim if is_lower else 1.0
            _allow(known, tried, row, step)
            _copy(kept.start, state, tried.start, row, len(known.dead_storage))
            state_of[row] = state
            row += 1
    return row


@inlined
def _copy(source: Any, row: int, target: Any, to_row: int, columns: int) -> None:
    for column in range(columns):
        target[to_row, column] = source[row, column]


@inlined
def _moved(move: Any, c: int, level: float, top: float) -> float:
    size: float = move.size
    if top < 0.0 or move.kind in (KEEP, SHIFT_WATER):
        return level
    if move.kind == SET_LEVELS:
        return size if size < top else top
    if move.subject not in (c, ALL_CLASSES):
        return level
    if move.kind == PASS_MAX_CUT:
        return top + size if level >= top else level
    scaled = (level + _LEVEL_OFFSET) * size - _LEVEL_OFFSET
    # A move stops at the floors, since the best decision often lies just there.
    if (scaled - top) * (level - top) < 0.0:
        return top
    return scaled if scaled > 0.0 else 0.0


@inlined
def _aim(known: Any, end: Any, state: int, step: int, slot: int, pair: int, shift: float) -> float:
    """How full a member is at the end, once this much water is shifted between a pair."""
    water: float = known.shifts[pair, slot] * shift if shift else 0.0
    for r in range(len(known.dead_storage)):
        active = end[state, r] - known.dead_storage[r]
        water += known.stands_for[slot, r] * (active if active > 0.0 else 0.0)
    aim: float = water * known.per_room[step, slot]
    return 0.0 if aim < 0.0 else 1.0 if aim > 1.0 else aim


@inlined
def _allow(known: Any, tried: Any, row: int, step: int) -> None:
    for d in range(len(known.class_of)):
        c = known.class_of[d]
        level = tried.levels[row, c]
        if level > known.top[step, c]:
            level += known.gap[step, c]
        cut = level * known.peak[step, d]
        if cut > known.max_cut[d]:
            past = cut - EXCESS_LEVEL
            cut = past if past > known.max_cut[d] else known.max_cut[d]
        tried.allowance[row, d] = 1.0 - cut if cut < 1.0 else 0.0
