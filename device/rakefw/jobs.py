"""Slow work, done in short steps between the readings of a run.

A source has `step_us`, about the longest that a step takes, and `steps()`, an endless generator.
That yields the milliseconds to wait, or a dict of new readings, after which it rests for `rest_ms`.
It raises OSError if its chip is silent, or ValueError with a cause and a remedy.

Floats allocate, and in the end a collection holds up the scan. So a source yields the same dict
again until its raw values leave a `Deadband`, and steady conditions allocate nothing.
"""

import time

from rakecore.hints import Any, Callable

_RETRY_MS = 250
_PATIENCE_MS = 10  # after this long without room, a step runs and makes one reading late
_LONGEST_WAIT_MS = 1000


class Deadband:
    def __init__(self, first_width: int, second_width: int = 0) -> None:
        self._first_width, self._second_width = first_width, second_width
        self._first = self._second = -1 << 24  # far from any raw value

    def left_by(self, first: int, second: int = 0) -> bool:
        """Whether these raw values are outside it. If so, it moves to them."""
        if (
            abs(first - self._first) <= self._first_width
            and abs(second - self._second) <= self._second_width
        ):
            return False
        self._first, self._second = first, second
        return True


class SlowJob:
    """`report` gets each new dict of readings, and an empty one on a failure."""

    def __init__(
        self, name: str, source: Any, report: "Callable[[dict[str, float]], None]"
    ) -> None:
        self._name = name
        self._source = source
        self._report = report
        self._reported: Any = None
        self._steps = source.steps()
        self.step_us: int = source.step_us
        self.patience_ms = _PATIENCE_MS + self.step_us // 1000
        self.due = time.ticks_ms()
        self.tried = False
        self.problem = "The %s has not been read yet." % name

    def step(self) -> None:
        try:
            result = next(self._steps)
        except OSError:
            result = self._fail("does not answer. Check its wiring, address and power")
        except (ValueError, ArithmeticError) as error:
            result = self._fail(str(error))
        except MemoryError:
            result = self._fail("has run out of memory. Use fewer kinds of chip, or a Pico 2")
        if not isinstance(result, int):
            self.tried, self.problem = True, ""
            if result is not self._reported:
                self._reported = result
                self._report(result)
            result = self._source.rest_ms
        self.due = time.ticks_add(time.ticks_ms(), result)

    def _fail(self, reason: str) -> int:
        self.tried, self.problem = True, "The %s %s." % (self._name, reason)
        self._steps = self._source.steps()
        self._report({})
        return _RETRY_MS


class SlowJobs:
    def __init__(self) -> None:
        self._jobs: list[SlowJob] = []

    def add(self, job: SlowJob) -> None:
        self._jobs.append(job)
        self._next = job

    def poll(self, spare_us: int) -> None:
        """Take the steps that are due and fit in `spare_us`, or one that has waited too long."""
        job = self._next
        late_ms = time.ticks_diff(time.ticks_ms(), job.due)
        if -_LONGEST_WAIT_MS <= late_ms < (0 if spare_us >= job.step_us else job.patience_ms):
            return
        started = time.ticks_us()
        while True:
            job.step()
            for other in self._jobs:
                if time.ticks_diff(other.due, job.due) <= 0:
                    job = other
            left_us = spare_us - time.ticks_diff(time.ticks_us(), started)
            if left_us < job.step_us or time.ticks_diff(time.ticks_ms(), job.due) < 0:
                self._next = job
                return

    def settle(self, most_ms: int) -> None:
        """Work until every source has given its first readings, or failed."""
        for _ in range(most_ms):
            if all(job.tried for job in self._jobs):
                return
            self.poll(1000 * most_ms)
            time.sleep_ms(1)

    def problems(self) -> "list[str]":
        return [job.problem for job in self._jobs if job.problem]
