"""Results in a notebook: as tables, data frames and plots."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ._results import Certification, Result

_FIELDS = (
    "index",
    "name",
    "label",
    "label_name",
    "predicted",
    "target",
    "target_name",
    "output",
    "epsilon",
    "status",
    "lower",
    "upper",
    "decided_by",
    "seconds",
    "reason",
    "proof",
)
_WHOLE_FIELDS = ("label", "predicted", "target", "output")
_MOST_ROWS = 20
#: A shorter flat input is more likely a row of a table than an image.
_LEAST_SIDE = 16


def _table(heading: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    def line(cells: Iterable[Any], tag: str) -> str:
        texts = (f"{cell:.5g}" if isinstance(cell, float) else cell for cell in cells)
        escaped = (html.escape("" if text is None else str(text)) for text in texts)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in escaped) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    # The classes keep a notebook from reading a name with dollar signs as a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore">{line(heading, "th")}{body}</table>'


def _cell(result: "Result", name: str) -> Any:
    """A proof only shows the margin's sign."""
    if name == "upper" and result.status == "verified":
        return "<=0" if result.upper == 0 else "<0"
    return getattr(result, name)


def results_html(results: Sequence["Result"]) -> str:
    shown = results[:_MOST_ROWS]
    names = [name for name in _FIELDS if any(getattr(each, name) is not None for each in shown)]
    table = _table(names, ([_cell(each, name) for name in names] for each in shown))
    more = len(results) - len(shown)
    return table + (f"<p>And {more} more: see to_pandas().</p>" if more else "")


def certification_html(found: "Certification") -> str:
    radii = list(found.certified)
    rows = ([r, f"{found.certified[r]:.1%}", f"{found.not_refuted[r]:.1%}"] for r in radii)
    parts = [_table(["epsilon", found._word, "not refuted"], rows)]
    if found.clean_accuracy is not None:
        parts.append(f"<p>Clean accuracy: {found.clean_accuracy:.1%}</p>")
    if 1 < len(found.certified_by_class) <= _MOST_ROWS:
        classes = found.certified_by_class.items()
        shares = ([key, *(f"{own.get(r, 0):.1%}" for r in radii)] for key, own in classes)
        parts.append(_table(["class", *(f"certified at {r:.5g}" for r in radii)], shares))
    return "".join(parts) + results_html(found.results)


def results_frame(results: Sequence["Result"]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame({name: [getattr(each, name) for each in results] for name in _FIELDS})
    floats = dict.fromkeys(("epsilon", "lower", "upper"), "float64")
    return frame.astype(dict.fromkeys(_WHOLE_FIELDS, "Int64") | floats)


def _figure(columns: int, size: tuple[float, float]) -> "tuple[Figure, Any]":
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(1, columns, figsize=size, layout="constrained")
    pyplot.close(figure)  # A notebook shows the figure that is returned, and would show it twice.
    return figure, axes


def plot_curve(found: "Certification") -> "Figure":
    figure, axes = _figure(1, (6, 3.5))
    radii = list(found.certified)
    lower, upper = list(found.certified.values()), list(found.not_refuted.values())
    axes.fill_between(radii, lower, upper, color="C1", alpha=0.2)
    axes.plot(radii, upper, "o--", color="C1", label="not refuted")
    axes.plot(radii, lower, "o-", color="C2", label=found._word)
    if found.clean_accuracy is not None:
        axes.axhline(found.clean_accuracy, color="grey", linestyle=":", label="clean accuracy")
    axes.set(xlabel="epsilon", ylabel="share of the samples", ylim=(-0.02, 1.02))
    axes.legend()
    return figure


def _as_image(values: NDArray[Any]) -> NDArray[Any] | None:
    """Rows of grey or of RGB pixels, if the input is an image."""
    values = np.squeeze(values)
    side = math.isqrt(values.size)
    if values.ndim <= 1:
        is_square = side >= _LEAST_SIDE and side**2 == values.size
        return values.reshape(side, side) if is_square else None
    if values.ndim == 3 and values.shape[2] != 3:
        values = np.moveaxis(values, 0, -1) if len(values) == 3 else values.mean(axis=0)
    return values if values.ndim <= 3 else None


def plot_witness(result: "Result") -> "Figure":
    if result.witness is None:
        raise ValueError(f"there is no witness to plot: the status is {result.status}.")
    end, start = result.witness, result._sample
    titles = ["sample", "witness"]
    if start is not None and end.size == 2 * start.size:
        start, end = end
        titles = ["first point", "second point"]
    elif start is None or (result.epsilon is None and result.label is None):
        return _plot_bars(end.ravel(), result._columns, "witness")  # A region has no sample.
    start = start.reshape(end.shape)
    first, second = _as_image(start), _as_image(end)
    if first is None or second is None:
        change = (end - start).ravel()
        return _plot_bars(change, result._columns, f"change from {titles[0]} to {titles[1]}")

    figure, axes = _figure(3, (7.5, 3.2))
    low, high = min(first.min(), second.min()), max(first.max(), second.max())
    largest = np.abs(second - first).max()
    pictures = [(image - low) / (high - low or 1) for image in (first, second)]
    pictures.append(0.5 + 0.5 * (second - first) / (largest or 1))
    titles.append(f"difference, up to {largest:.3g}")
    for each, picture, title, colours in zip(
        axes, pictures, titles, ("gray", "gray", "RdBu_r"), strict=True
    ):
        each.imshow(picture, cmap=colours, vmin=0, vmax=1)
        each.set_title(title)
        each.axis("off")
    return figure


def _plot_bars(values: NDArray[Any], names: Sequence[str], title: str) -> "Figure":
    """The largest values, in the inputs' order."""
    shown = np.sort(np.argsort(-np.abs(values), kind="stable")[:_MOST_ROWS])
    figure, axes = _figure(1, (6, 1 + 0.3 * len(shown)))
    axes.barh(range(len(shown)), values[shown])
    labels = [names[i] if names else f"input {i}" for i in shown]
    axes.set_yticks(range(len(shown)), labels, parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel(f"{title}, as the model takes it")
    return figure
