"""Shares a campaign's time among its turns."""
from __future__ import annotations

import threading
import time
from typing import Generic, Sequence, TypeVar

Item = TypeVar("Item")

# Each turn gets this much, if there is time, before weights count.
LEAST_SECONDS = 2.0


class Schedule(Generic[Item]):
    """Each turn's length is fixed as it starts, so that one that overruns is paid for by the rest.
    The heaviest go first, which leaves short ones to even out the end."""

    def __init__(self, weighted: Sequence[tuple[Item, float]], seconds: float, jobs: int) -> None:
        self._waiting = sorted(weighted, key=lambda pair: -pair[1])
        self._deadline = time.monotonic() + seconds
        self._jobs = jobs
        self._due: dict[int, float] = {}  # when each job expects to be free
        self._fuzzing, self._total = 2.7, 3.0  # a guess, until turns have been measured
        self._lock = threading.Lock()

    def next(self, job: int) -> tuple[Item, float] | None:
        """The next turn, and the seconds of fuzzing in it."""
        with self._lock:
            if not self._waiting:
                return None
            now = time.monotonic()
            self._due[job] = now
            free = sum(max(self._deadline - max(self._due.get(each, now), now), 0)
                       for each in range(self._jobs))
            share = self._waiting[0][1] / sum(weight for _, weight in self._waiting)
            least = min(LEAST_SECONDS, free / len(self._waiting))
            length = min(least + (free - least * len(self._waiting)) * share, self._deadline - now)
            self._due[job] = now + length
            return self._waiting.pop(0)[0], length * self._fuzzing / self._total

    def note(self, fuzzing: float, total: float) -> None:
        """Learns how much of a turn goes to minimizing and measuring."""
        with self._lock:
            self._fuzzing = 0.7 * self._fuzzing + fuzzing
            self._total = 0.7 * self._total + total
