"""How a study's work is cut into jobs. No number depends on it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from spacerloss.study.config.settings import Setting, Task

_USUAL_JOBS = 100  # of one step and one set of methods, unless each would take too long
_LONGEST_SECONDS = 20 * 60
_LEAST_SHARED_SECONDS = 0.25  # less work is not worth the start of a second job


@dataclass(frozen=True)
class Work:
    """Tasks, what a replicate of each costs, and which replicates must share a job."""

    tasks: Sequence[Task]
    seconds: Callable[[Setting], float]
    part: Callable[[Setting, int], range]  # the replicates that go together with one

    @cached_property
    def _seconds(self) -> dict[str, float]:
        return {task.setting.key: self.seconds(task.setting) for task in self.tasks}

    def total(self, tasks: Sequence[Task]) -> float:
        return sum(len(task) * self._seconds[task.setting.key] for task in tasks)

    def jobs(self, sharing: int = 1) -> int:
        """Both their number and their length grow with the work, as its square root.

        So a small study fills a few cores, and a large one spends little on starting jobs. The
        number is even, for two cores. `sharing` such sets of jobs have about as many as one alone.
        """
        seconds = self.total(self.tasks)
        usual = min(1.5 * (math.sqrt(seconds * sharing) - 1), _USUAL_JOBS) / sharing
        wanted = max(usual, seconds / _LONGEST_SECONDS)
        return 1 if seconds < _LEAST_SHARED_SECONDS else 2 * max(round(wanted / 2), 1)

    def packs(self, jobs: int) -> list[list[Task]]:
        """The tasks in their order, cut into at most so many packs of about equal work."""
        share, done = self.total(self.tasks) / jobs, 0.0
        packs: list[list[Task]] = [[] for _ in range(jobs)]
        for task in self.tasks:
            each, start = self._seconds[task.setting.key], task.start
            while start < task.stop:
                # A part goes to the pack in which its middle lies.
                least = min(self.part(task.setting, start).stop, task.stop)
                number = min(int((done + each * (least - start) / 2) / share), jobs - 1)
                stop = start + int(((number + 1) * share - done) / each)
                if stop < task.stop:
                    part = self.part(task.setting, max(stop, start))
                    stop = part.start if stop - part.start < part.stop - stop else part.stop
                stop = min(max(stop, least), task.stop)
                packs[number].append(task.between(start, stop))
                done, start = done + each * (stop - start), stop
        return [pack for pack in packs if pack]

    def batches(self, size: int) -> Iterator[list[Task]]:
        """A pack for every `size` replicates of each task, rounded down to whole parts."""
        for task in self.tasks:

            def stop_of(start: int, task: Task = task) -> int:
                if start + size >= task.stop:
                    return task.stop
                whole_parts = self.part(task.setting, start + size).start
                return max(whole_parts, self.part(task.setting, start).stop)

            yield from ([part] for part in task.cut(stop_of))
