"""Where a test stands at one moment: each step, its state, and the results so far."""

from dataclasses import dataclass

from rakebox.stack.field.logger import FieldLogger
from rakebox.stack.logbook import Step
from rakebox.stack.results.summary import StackResults


@dataclass(frozen=True)
class Standing:
    steps: dict[str, Step]
    states: dict[str, str]  # by key; a reading that gives no velocity counts as failed
    results: StackResults

    @classmethod
    def read(cls, logger: FieldLogger) -> "Standing":
        progress, results = logger.progress(), logger.results()

        def judged(step: Step, state: str) -> str:
            if state == "done" and step.point and step.run:
                problem = results.runs[step.run - 1].points.problem[step.point.name]
                return "failed" if problem else state
            return state

        states = {step.key: judged(step, state) for step, state in progress}
        return cls({step.key: step for step, _ in progress}, states, results)

    def first_due(self, run: int | None = None) -> Step | None:
        due = (step for key, step in self.steps.items() if self.states[key] == "due")
        return next((step for step in due if run in (None, step.run)), None)

    def onward_from(self, taken: Step) -> Step | None:
        """For a crew that began at another port: the run's next point, not the first one due."""
        first, keys = self.first_due(), list(self.steps)
        if not (taken.point and first and first.run):
            return None
        later = (self.steps[key] for key in keys[keys.index(taken.key) :])
        due = (step for step in later if self.states[step.key] == "due" and step.point)
        onward = next((step for step in due if step.run == taken.run), None)
        return None if onward == first else onward

    def run_at(self, step: Step | None) -> int:
        """The run to show beside a step."""
        if step and step.run:
            return step.run
        due = (each.run for key, each in self.steps.items() if self.states[key] == "due")
        return next(filter(None, due), len(self.results.runs))
