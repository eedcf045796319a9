"""Names of points, placed where they cover no line and no other name."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from ecotone._snapshots import Array

# These are in points.
_DISTANCES = (10, 20, 32, 46, 64, 86, 112)
_CLEARANCE = 2
_ANGLES = np.radians([45, 135, -45, -135, 90, -90, 0, 180, 68, 112, -68, -112, 22, 158, -22, -158])

Label = tuple[str, float, float]


def place_labels(
    axes: Axes, labels: Sequence[Label], colour: str, *, points_at: bool = True
) -> None:
    """Call it last, since it fixes the layout. A label for which there is no room is left out."""
    figure = axes.figure.figure
    if figure.get_layout_engine() is not None:
        figure.draw_without_rendering()
        figure.set_layout_engine(None)
    axes.set_autoscale_on(False)
    pixels = figure.dpi / 72
    paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    taken = [text.get_window_extent() for text in axes.texts]
    offsets = [
        distance * pixels * np.array([np.cos(angle), np.sin(angle)])
        for distance, angle in itertools.product(_DISTANCES if points_at else (0,), _ANGLES)
    ]

    def leader(point: Array, box: Bbox) -> Path:
        return Path([point, np.clip(point, box.min, box.max)])

    def is_free(point: Array, box: Bbox) -> bool:
        box = box.padded(_CLEARANCE * pixels)
        return (
            all(axes.bbox.contains(*corner) for corner in box.corners())
            and not any(box.overlaps(other) for other in taken)
            and not any(leader(point, box).intersects_bbox(other) for other in taken)
            and not any(path.intersects_bbox(box, filled=False) for path in paths)
        )

    for words, x, y in labels:
        text = axes.text(x, y, words, ha="center", va="center", fontsize=7.5, color=colour)
        text.set_in_layout(False)
        box = text.get_window_extent()
        half = np.array(box.size) / 2 if points_at else 0
        shifts = (offset + half * np.sign(offset.round(6)) for offset in offsets)
        point = axes.transData.transform((x, y))
        shift = next((shift for shift in shifts if is_free(point, box.translated(*shift))), None)
        if shift is None:
            text.remove()
            continue
        taken.append(box.translated(*shift))
        to_data = axes.transData.inverted().transform
        text.set_position(tuple(to_data(point + shift)))
        if points_at:
            paths.append(leader(point, taken[-1]))
            axes.plot(*to_data(paths[-1].vertices).T, color="0.55", lw=0.5, label="_leader")
