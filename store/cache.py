"""Values that are costly to make: each is made once, however many threads ask at once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Once(Generic[Value]):
    """Whoever asks while a key's value is being made gets that value, or that error."""

    def __init__(self) -> None:
        self._making: dict[Hashable, Future[Value]] = {}

    def run(self, key: Hashable, make: Callable[[], Value]) -> Value:
        own: Future[Value] = Future()
        first = self._making.setdefault(key, own)
        if first is not own:
            return first.result()
        try:
            own.set_result(make())
        except BaseException as error:
            own.set_exception(error)
        finally:
            del self._making[key]
        return own.result()


class Cache(Generic[Value]):
    """Drops the least recently used when it holds too many or too much, but nothing pinned."""

    def __init__(self, most: int, most_size: int, size_of: Callable[[Value], int]) -> None:
        self._most, self._most_size, self._size_of = most, most_size, size_of
        self._values: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._pins: dict[str, Hashable] = {}
        self._once: Once[Value] = Once()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        def found_or_made() -> Value:
            with self._lock:
                if key in self._values:
                    self._values.move_to_end(key)
                    return self._values[key][0]
            self.put(key, value := make())
            return value

        return self._once.run(key, found_or_made)

    def put(self, key: Hashable, value: Value) -> None:
        size = self._size_of(value)
        with self._lock:
            self._values[key] = value, size
            self._values.move_to_end(key)
            pinned = set(self._pins.values())
            loose = [each for each in self._values if each not in pinned]
            total = sum(self._values[each][1] for each in loose)
            while len(loose) > 1 and (len(loose) > self._most or total > self._most_size):
                total -= self._values.pop(loose.pop(0))[1]

    def pin(self, holder: str, key: Hashable) -> None:
        """Keep this key's value until the same holder pins another."""
        with self._lock:
            self._pins[holder] = key
