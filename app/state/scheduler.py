"""Compute in the background what the views plan to show."""

import math
from collections.abc import Hashable
from functools import partial
from itertools import zip_longest
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from scalescope.app.state.compiling import compiling
from scalescope.app.state.jobs import Job, Jobs
from scalescope.viz.content.needs import Need, Results, with_inputs
from scalescope.viz.content.spaces import Build
from scalescope.viz.scene.plan import Contents, Plan

# Quick results come in bursts, and a frame for each would hold up the next.
_GATHER = 60  # milliseconds
_MOST_GATHERED = 3  # times as long, for the last parts of a picture that is no longer being changed
_HELD_UP = 250  # milliseconds after which a quick need is taken to wait for the compiler, if that is at work


def _rank(need: Need[Any], options: tuple[Need[Any], ...]) -> float:
    """Which of a slot's options a need can stand for: 0 is the real thing, and infinity none."""
    return next((n for n, option in enumerate(options) if need == option or need.resembles(option)), math.inf)


class Scheduler(QObject):
    """One slow and one quick need run at a time, so that sliders answer while paths are traced.

    A slow need that is no longer planned is cancelled. Contents are looked up by need, so a result of
    other parameters cannot show. A quick need that waits for the compiler moves to a lane for its task
    alone, so that the others can pass.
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
        self._running: dict[Hashable, tuple[Need[Any], Job]] = {}  # by lane
        self._latest: dict[Hashable, tuple[Need[Any], Any]] = {}
        self._failed: set[Need[Any]] = set()
        self._cancelled: set[Need[Any]] = set()
        self._gather = QTimer(self, singleShot=True, interval=_GATHER)
        self._gather.timeout.connect(self._gathered)
        self._patience = 0
        self._held_up = QTimer(self, interval=_HELD_UP)
        self._held_up.timeout.connect(self._let_others_pass)
        self.awaited: Job | None = None  # the slow job that has to end before other slow work can begin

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
        self._plans[view], self._patience = plan, 0
        slots = self._slots()
        self._latest = {
            slot: (need, value)
            for slot, (need, value) in self._latest.items()
            if _rank(need, slots.get(slot, ())) < math.inf
        }
        self._schedule()

    def contents(self, view: str) -> Contents:
        plan = self._plans.get(view, {})
        for slot, options in plan.items():
            if options[0] in self.results:
                self._latest[slot] = options[0], self.results[options[0]]
            elif slot not in self._latest:  # a preview may be there already, from another slot
                for need in reversed(options):
                    if self.results.get(need) is not None:
                        self._latest[slot] = need, self.results[need]
        return {slot: self._latest[slot][1] for slot in plan if slot in self._latest}

    def cancel(self) -> None:
        """Stop the slow work that is planned, until `resume` or a plan that needs other work."""
        self._cancelled |= {need for need in self._missing() if need.slow} - self._void()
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
        ladders = [
            reversed(coarser)
            for real, *coarser in slots
            if real not in self.results and (real.draft or not self._can_start(real))
        ]
        previews = [need for rung in zip_longest(*ladders) for need in rung if need]
        return previews + [options[0] for options in slots]

    def _can_start(self, need: Need[Any]) -> bool:
        return all(one in self.results for one in (*need.inputs, *need.after))

    def _void(self) -> set[Need[Any]]:
        """The previews of nothing, such as those from the overview of a small image."""
        previews = (need for _, *coarser in self._slots().values() for need in coarser)
        return {need for need in previews if any(self.results.get(one, one) is None for one in need.inputs)}

    def _missing(self) -> list[Need[Any]]:
        return with_inputs(self._wanted(), self.results.__contains__)

    def _keep(self, wanted: list[Need[Any]]) -> None:
        """A large space takes a second to free, so another thread lets go of it last."""
        built = {need: one.space for need, one in self.results.items() if isinstance(one, Build)}
        self.results.keep(wanted)
        if dropped := [built.pop(need) for need in list(built) if need not in self.results]:
            self._jobs.start("", lambda progress: dropped.clear(), lambda job: None)

    def _schedule(self) -> None:
        if self._held:
            return
        self._keep(wanted := self._wanted())
        missing = with_inputs(wanted, self.results.__contains__)
        self._failed.intersection_update(missing)
        self._cancelled.intersection_update(missing)
        left_out = self._failed | self._cancelled | self._void()
        ready = [need for need in missing if self._can_start(need) and need not in left_out]
        if "slow" in self._running:
            need, job = self._running["slow"]
            job.cancelled |= need not in ready
            self.awaited = job if any(one.slow for one in ready) else None
        for need in ready:
            if self._lane(need) not in self._running:
                askers = [slot for slot, options in self._slots().items() if need in options]
                finish = partial(self._finish, need, askers)
                job = self._jobs.start(need.task.label, self.results.call(need), finish)
                self._running[self._lane(need)] = need, job
                if not need.slow:
                    self._held_up.start()
                if not need.slow and not self.imminent:
                    self._patience = _MOST_GATHERED - 1
                    self._gather.start()

    def _lane(self, need: Need[Any]) -> Hashable:
        if need.slow:
            return "slow"
        return need.task if need.task in self._running else "quick"

    def _let_others_pass(self) -> None:
        if "quick" not in self._running:
            self._held_up.stop()
        elif compiling():
            need, job = self._running.pop("quick")
            self._running[need.task] = need, job
            self._schedule()

    def _gathered(self) -> None:
        need, _ = self._running.get("quick", (None, None))
        if self._patience and any(need in options for options in self._slots().values()):
            self._patience -= 1
            self._gather.start()
        else:
            self.changed.emit()

    def _finish(self, need: Need[Any], askers: list[Hashable], job: Job) -> None:
        del self._running[self._lane(need)]
        if job is self.awaited:
            self.awaited = None
        if job.problem and not job.cancelled and need in self._missing():
            self._failed.add(need)
            self.failed.emit(need, job)
        elif not job.problem and not job.cancelled:
            self.results[need] = job.value
            self._offer(need, askers, job.value)
        self._schedule()
        if "quick" not in self._running or not self.imminent:
            self._gather.stop()
            self.changed.emit()

    def _offer(self, need: Need[Any], askers: list[Hashable], value: Any) -> None:
        """Show a preview, or the answer to where a slider was a moment ago, unless a slot has better."""
        for slot, options in self._slots().items():
            shown = _rank(self._latest[slot][0], options) if slot in self._latest else math.inf
            if options[0].after and not self._can_start(options[0]):
                shown = max(shown, 1)  # an earlier real thing would stay for too long
            # Another slot's answer may resemble this one's, and yet be another quantity.
            offered = _rank(need, options) if slot in askers or need in options else math.inf
            if value is not None and offered < math.inf and offered <= shown:
                self._latest[slot] = need, value
