"""Dispatch comes first: other requests let those in progress finish before they begin."""

import gc
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import anyio
from fastapi import Request

_LONGEST_WAIT_SECONDS = 0.2  # so that dispatches cannot starve the rest
_OTHERS_ENTERING = 2
_SWITCH_SECONDS = 0.0005


def is_dispatch(request: Request) -> bool:
    return request.method == "POST" and bool(request.scope["path"].endswith("/dispatch"))


class Precedence:
    """All requests share one interpreter, so a burst of quick ones delays a dispatch too."""

    def __init__(self) -> None:
        self._dispatches = 0
        self._finished: anyio.Event | None = None
        self._entering = anyio.Semaphore(_OTHERS_ENTERING)

    @asynccontextmanager
    async def entering(self, request: Request) -> AsyncIterator[None]:
        """For a request's first step. Others take it a few at a time, and a dispatch at once."""
        if is_dispatch(request):
            with self.in_progress(request):
                yield
            return
        deadline = anyio.current_time() + _LONGEST_WAIT_SECONDS
        async with self._entering:
            with anyio.CancelScope(deadline=deadline):
                while self._finished:
                    await self._finished.wait()
            yield

    @contextmanager
    def in_progress(self, request: Request) -> Iterator[None]:
        if not is_dispatch(request):
            yield
            return
        self._dispatches += 1
        self._finished = finished = self._finished or anyio.Event()
        try:
            yield
        finally:
            self._dispatches -= 1
            if not self._dispatches:
                self._finished = None
                finished.set()


def shorten_pauses() -> None:
    """For a process that serves, once it has loaded its code."""
    # A dispatch lets go of the interpreter some hundred times. Each time, a busy thread would
    # keep it for the default 5 ms.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # A full collection stops every thread while it walks all objects, and most are code.
    gc.collect()
    gc.freeze()
