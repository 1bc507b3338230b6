"""Computations as values, so that they can be compared, remembered and dropped."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

from scalescope.core.base.work import Progress, part, silent

T = TypeVar("T", covariant=True)
R = TypeVar("R")
_SPARES = 8


class Task(Generic[T]):
    """A function of hashable arguments. Calling it computes nothing: it gives a `Need`."""

    def __init__(self, function: Callable[..., T], label: str) -> None:
        self.function, self.label = function, label
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> "Need[T]":
        return Need(self, arguments)

    def __reduce__(self) -> str:
        return self.function.__name__


def quick(function: Callable[..., R]) -> Task[R]:
    """A task that is over too soon to need progress."""
    return Task(function, "")


def slow(label: str) -> Callable[[Callable[..., R]], Task[R]]:
    """A task that takes a `Progress` as its last argument. `label` tells the user what it does."""
    return lambda function: Task(function, label)


@dataclass(frozen=True)
class Need(Generic[T]):
    """A task with its arguments. Those that are needs themselves stand for their results."""

    task: Task[T]
    arguments: tuple[Any, ...]
    draft: "Need[T] | None" = field(default=None, compare=False)  # a quick, coarse version to show first
    after: "tuple[Need[Any], ...]" = field(default=(), compare=False)  # long work that makes this one quick

    @functools.cached_property
    def _hash(self) -> int:
        return hash((self.task, self.arguments))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Need, (self.task, self.arguments)  # without the hash, which differs in another process

    @property
    def slow(self) -> bool:
        return bool(self.task.label)

    @property
    def inputs(self) -> list["Need[Any]"]:
        return [argument for argument in self.arguments if isinstance(argument, Need)]

    def resembles(self, other: "Need[Any]") -> bool:
        """Whether both are quick views of the same results, so that one may stand in for a moment."""
        if self.draft:
            return self.draft.resembles(other)
        same_inputs = bool(self.inputs) and self.inputs == other.inputs
        return same_inputs and self.task is other.task and not self.slow


def with_inputs(needs: Iterable[Need[Any]], done: Callable[[Need[Any]], bool]) -> list[Need[Any]]:
    """The needs that are not done and what they wait for, inputs first."""
    found: dict[Need[Any], None] = {}
    for need in needs:
        if need not in found and not done(need):
            found |= dict.fromkeys([*with_inputs(need.inputs, done), need])
    return list(found)


class Results(dict[Need[Any], Any]):
    """What has been computed."""

    def call(self, need: Need[R]) -> Callable[[Progress], R]:
        """The computation of a need whose inputs are here."""
        values = [self[argument] if isinstance(argument, Need) else argument for argument in need.arguments]
        if need.slow:
            return functools.partial(need.task.function, *values)
        return lambda progress: need.task.function(*values)

    def complete(self, needs: Iterable[Need[Any]], progress: Progress = silent) -> None:
        """Compute what is missing, on this thread."""
        missing = with_inputs(needs, self.__contains__)
        done, total = 0, sum(need.slow for need in missing) or 1
        for need in missing:
            self[need] = self.call(need)(part(progress, done / total, (done + 1) / total))
            done += need.slow

    def value(self, need: Need[R], progress: Progress = silent) -> R:
        self.complete([need], progress)
        return cast(R, self[need])

    def keep(self, needs: Iterable[Need[Any]]) -> None:
        """Forget all but these and their inputs, and a few slow results that may be wanted again."""
        live = set(with_inputs(needs, lambda need: False))
        spares = [need for need in self if need.slow and need not in live and live.issuperset(need.inputs)]
        for need in set(self) - live - set(spares[-_SPARES:]):
            del self[need]
