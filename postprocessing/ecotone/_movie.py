"""A run as a sequence of pictures, on one scale and in one layout."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ecotone._errors import InputError
from ecotone._fields import MOST_FIELDS, draw_maps, draw_profiles
from ecotone._look import look
from ecotone._results import Run
from ecotone._style import colour_scale, evenly, extremes, lettered, line_colour


def _palette_of(frame: Image.Image) -> Image.Image:
    """Pillow matches colours coarsely, and would take the palest grey for white."""
    palette = frame.quantize(method=Image.Quantize.MAXCOVERAGE)
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[colours.min(axis=1) > 244] = 255
    palette.putpalette(colours.ravel().tolist())
    return palette


def frames_of(run: Run, dpi: int, most: int) -> Iterator[tuple[float, Image.Image]]:
    """Each with its time."""
    snapshots = evenly(run.snapshots, most)
    figure = lettered((draw_maps if len(run.axes) == 2 else draw_profiles)(run, snapshots[-1:]))
    figure.set_dpi(dpi)
    canvas: Any = FigureCanvasAgg(figure)
    panels = list(zip(figure.axes, look().chosen(run.variables, MOST_FIELDS), strict=False))
    for axes, variable in panels:
        ranges = [extremes(snapshot.field(variable)) for snapshot in snapshots]
        scale, _ = colour_scale(variable, ranges, favours_the_last=bool(axes.images))
        low, high = float(scale.vmin or 0), float(scale.vmax or 0)
        if axes.images:
            axes.images[0].set_clim(low, high)
        elif high > low and not look().is_logarithmic(variable):
            axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        if legend := axes.get_legend():
            legend.remove()
    if len(run.axes) == 1:
        panels[0][0].set_title("t")
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    # Only what changes is drawn for each frame, over a copy of the rest.
    changing = [part for axes, _ in panels for part in (*axes.images, *axes.lines, axes.title)]
    for part in changing:
        part.set_alpha(0)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for part in changing:
        part.set_alpha(None)
    palette = None
    for snapshot in snapshots:
        for axes, variable in panels:
            if axes.images:
                axes.images[0].set_data(snapshot.field(variable))
                axes.title.set_text(f"{axes.get_title().split(',')[0]}, t = {snapshot.time:g}")
            else:
                axes.lines[0].set(ydata=snapshot.field(variable), color=line_colour(0))
        if len(run.axes) == 1:
            panels[0][0].title.set_text(f"t = {snapshot.time:g}")
        canvas.restore_region(background)
        for part in changing:
            figure.draw_artist(part)
        frame = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        # The colour bars give the first frame every colour.
        palette = palette or _palette_of(frame)
        yield snapshot.time, frame.quantize(palette=palette, dither=Image.Dither.NONE)


def require_frames(run: Run) -> None:
    if not run.axes or len(run.snapshots) < 2:
        raise InputError("a movie takes a run with a domain and output.snapshot_every")


def movie_of(run: Run, dpi: int) -> bytes:
    """As a GIF."""
    frames = (frame for _, frame in frames_of(run, dpi, 400))
    milliseconds = min(max(8000 // len(run.snapshots), 50), 500)
    file = io.BytesIO()
    next(frames).save(
        file, "GIF", save_all=True, append_images=frames, duration=milliseconds, loop=0
    )
    return file.getvalue()
