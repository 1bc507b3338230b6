"""Compute in the background what the views plan to show."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from scalescope.app.work.jobs import Job, Jobs
from scalescope.viz.content.needs import Need, Results, with_inputs
from scalescope.viz.content.plan import Contents, Plan

_GATHER = 60  # milliseconds; quick results come in bursts, and a frame for each would hold up the next


class Computer(QObject):
    """One slow and one quick need run at a time, so that sliders answer while paths are traced.

    A slow need that is no longer planned is cancelled. Contents are looked up by need, so a result of
    other parameters cannot show.
    """

    changed = Signal()
    failed = Signal(Need, Job)

    def __init__(self, jobs: Jobs, results: Results, held: bool = False) -> None:
        """If `held`, nothing is computed until `release`."""
        super().__init__(jobs)
        self.results = results
        self._jobs = jobs
        self._held = held
        self._plans: dict[str, Plan] = {}
        self._running: dict[bool, tuple[Need[Any], Job]] = {}  # by whether they are slow
        self._latest: dict[Hashable, tuple[Need[Any], Any]] = {}
        self._failed: set[Need[Any]] = set()
        self._cancelled: set[Need[Any]] = set()
        self._gather = QTimer(self, singleShot=True, interval=_GATHER)
        self._gather.timeout.connect(self.changed)

    @property
    def busy(self) -> bool:
        return self._held or bool(self._running)

    @property
    def imminent(self) -> bool:
        """Whether `changed` will follow in a moment."""
        return self._gather.isActive()

    @property
    def paused(self) -> bool:
        """Whether something is missing because the user cancelled it."""
        return bool(self._cancelled)

    def plan(self, view: str, plan: Plan) -> None:
        if self._plans.get(view) == plan:
            return
        self._plans[view] = plan
        slots = self._slots()
        self._latest = {
            slot: (need, value)
            for slot, (need, value) in self._latest.items()
            if any(need == option or need.resembles(option) for option in slots.get(slot, ()))
        }
        self._schedule()

    def contents(self, view: str) -> Contents:
        plan = self._plans.get(view, {})
        for slot, options in plan.items():
            if options[0] in self.results:
                self._latest[slot] = options[0], self.results[options[0]]
        return {slot: self._latest[slot][1] for slot in plan if slot in self._latest}

    def cancel(self) -> None:
        """Stop the slow work that is planned, until `resume` or a plan that needs other work."""
        self._cancelled |= {need for need in self._missing() if need.slow}
        self._schedule()
        self.changed.emit()

    def resume(self) -> None:
        self._cancelled.clear()
        self._schedule()
        self.changed.emit()

    def release(self) -> None:
        self._held = False
        self.resume()

    def _slots(self) -> Plan:
        return {slot: options for plan in self._plans.values() for slot, options in plan.items()}

    def _wanted(self) -> list[Need[Any]]:
        """Coarsest previews first, where the real thing is still far off."""
        slots = self._slots().values()
        far = [options for options in slots if not all(n in self.results for n in options[0].inputs)]
        far = [options for options in far if options[0] not in self.results]
        return [need for options in far for need in options[:0:-1]] + [options[0] for options in slots]

    def _missing(self) -> list[Need[Any]]:
        return with_inputs(self._wanted(), self.results.__contains__)

    def _schedule(self) -> None:
        if self._held:
            return
        self.results.keep(self._wanted())
        missing = self._missing()
        self._failed.intersection_update(missing)
        self._cancelled.intersection_update(missing)
        ready = [
            need
            for need in missing
            if need not in self._failed | self._cancelled and all(n in self.results for n in need.inputs)
        ]
        if True in self._running and self._running[True][0] not in ready:
            self._running[True][1].cancelled = True
        for need in ready:
            if need.slow not in self._running:
                job = self._jobs.start(need.task.label, self.results.call(need), partial(self._finish, need))
                self._running[need.slow] = need, job
                if not need.slow and not self.imminent:
                    self._gather.start()

    def _finish(self, need: Need[Any], job: Job) -> None:
        del self._running[need.slow]
        if job.problem and not job.cancelled and need in self._missing():
            self._failed.add(need)
            self.failed.emit(need, job)
        elif not job.problem and not job.cancelled:
            self.results[need] = job.value
            self._offer(need, job.value)
        self._schedule()
        if False not in self._running or not self.imminent:
            self._gather.stop()
            self.changed.emit()

    def _offer(self, need: Need[Any], value: Any) -> None:
        """Show a preview, or the answer to where a slider was a moment ago, unless a slot has better."""
        for slot, options in self._slots().items():
            ranks = [
                next(
                    (n for n, option in enumerate(options) if some == option or some.resembles(option)), None
                )
                for some in (need, self._latest.get(slot, (need,))[0])
            ]
            if value is not None and ranks[0] is not None and (ranks[1] is None or ranks[0] <= ranks[1]):
                self._latest[slot] = need, value
