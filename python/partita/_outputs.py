"""The questions about outputs' values, around samples or over a region.

Each takes `samples` with an `epsilon`, as `certify` does, or a `region` in their place.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from ._data import Samples
from ._network import Array, File, Model
from ._results import Certification, Results, read_certification, read_results
from ._settings import Settings
from ._study import Region, answer_all, as_list, posed

if TYPE_CHECKING:
    import distributed


def compare(
    model: Model,
    other: Model,
    samples: "Samples | None" = None,
    *,
    region: "Region | None" = None,
    epsilon: "float | Array | None" = None,
    index: str | Iterable[int] | None = None,
    shard: tuple[int, int] | None = None,
    results: File | None = None,
    jobs: int | None = None,
    client: "distributed.Client | None" = None,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Certification:
    """Decides whether no output of two models differs by more than `tolerance`."""
    own = {
        "epsilon": epsilon,
        "index": as_list(index),
        "shard": shard,
        "results": results,
        "jobs": jobs,
        "quiet": quiet,
    }
    with posed("compare", [model, other], samples, region, settings, own) as question:
        return read_certification(answer_all(question, client))


def verify_monotone(
    model: Model,
    samples: "Samples | None" = None,
    *,
    region: "Region | None" = None,
    epsilon: "float | Array | None" = None,
    increasing: Iterable[int | str] | None = None,
    decreasing: Iterable[int | str] | None = None,
    outputs: str | Iterable[int] | None = None,
    index: str | Iterable[int] | None = None,
    shard: tuple[int, int] | None = None,
    results: File | None = None,
    jobs: int | None = None,
    client: "distributed.Client | None" = None,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Certification:
    """Decides whether no output moves the wrong way along these inputs, by number or by name.

    A witness is two points. With a `tolerance`, an output may go the wrong way by that much.
    """
    own = {
        "increasing": increasing,
        "decreasing": decreasing,
        "outputs": as_list(outputs),
        "epsilon": epsilon,
        "index": as_list(index),
        "shard": shard,
        "results": results,
        "jobs": jobs,
        "quiet": quiet,
    }
    with posed("monotone", [model], samples, region, settings, own) as question:
        return read_certification(answer_all(question, client))


def find_range(
    model: Model,
    samples: "Samples | None" = None,
    *,
    region: "Region | None" = None,
    epsilon: float | None = None,
    outputs: str | Iterable[int] | None = None,
    index: str | Iterable[int] | None = None,
    shard: tuple[int, int] | None = None,
    results: File | None = None,
    jobs: int | None = None,
    client: "distributed.Client | None" = None,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Results:
    """Encloses each output between `lower` and `upper`. They are by sample, then by output."""
    own = {
        "outputs": as_list(outputs),
        "epsilon": epsilon,
        "index": as_list(index),
        "shard": shard,
        "results": results,
        "jobs": jobs,
        "quiet": quiet,
    }
    with posed("range", [model], samples, region, settings, own) as question:
        return read_results(answer_all(question, client))
