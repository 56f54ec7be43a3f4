"""Remember analyses by the content of their data, so that pages and the grader run each fit once."""

import hashlib
import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, is_dataclass
from typing import ParamSpec, TypeVar, cast

import numpy as np
from cachetools import LRUCache, cached

KEPT_RESULTS = 512

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def fingerprint(value: object) -> Hashable:
    """A cache key that is equal for equal content: of measurements, devices, and containers of them."""
    if isinstance(value, np.ndarray):
        return hashlib.blake2b(value.tobytes(), digest_size=16).digest()
    if is_dataclass(value):
        return (type(value).__name__, *(fingerprint(getattr(value, part.name)) for part in fields(value)))
    if isinstance(value, Mapping):
        return tuple((key, fingerprint(item)) for key, item in sorted(value.items()))
    if isinstance(value, list | tuple):
        return tuple(fingerprint(item) for item in value)
    return value


def memoised(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    cache = LRUCache[Hashable, Result](KEPT_RESULTS)
    remembered = cached(cache, key=lambda *args, **kwargs: fingerprint((args, kwargs)), lock=threading.Lock())(function)
    return cast(Callable[Arguments, Result], remembered)
