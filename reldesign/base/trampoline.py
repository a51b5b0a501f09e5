"""Recursion that is as deep as the data, whatever Python's recursion limit."""

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")
Recursion = Generator[Any, Any, T]


def run(call: Recursion[T]) -> T:
    """Run a generator that recurses by `value = yield inner_call(...)`."""
    stack: list[Recursion[Any]] = [call]
    value: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as done:
            stack.pop()
            value = done.value
    return value
