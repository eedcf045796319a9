"""A 2D run as an animated GIF."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ecotone._errors import InputError
from ecotone._fields import draw_maps
from ecotone._results import Run


def _frames(run: Run, dpi: int) -> Iterator[Image.Image]:
    kept = np.linspace(0, len(run.snapshots) - 1, min(len(run.snapshots), 400)).round()
    snapshots = [run.snapshots[int(index)] for index in kept]
    figure = draw_maps(run, snapshots[:1])
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    panels = list(zip(figure.axes, run.variables, strict=False))
    # One colour scale and one layout for the whole movie.
    for axes, variable in panels:
        fields = (snapshot.field(variable) for snapshot in snapshots)
        ranges = np.array([(np.nanmin(field), np.nanmax(field)) for field in fields])
        axes.images[0].set_clim(ranges.min(), ranges.max())
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for snapshot in snapshots:
        for axes, variable in panels:
            axes.images[0].set_data(snapshot.field(variable))
            axes.set_title(f"{variable}, t = {snapshot.time:g}")
        pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
        yield Image.frombytes("RGBA", size, pixels).convert("RGB").quantize()


def write_movie(run: Run, path: Path, dpi: int) -> None:
    if len(run.axes) != 2 or len(run.snapshots) < 2:
        raise InputError("a movie takes a 2D run with snapshots; set output.snapshot_every")
    frames = _frames(run, dpi)
    milliseconds = min(max(8000 // len(run.snapshots), 50), 500)
    next(frames).save(path, save_all=True, append_images=frames, duration=milliseconds, loop=0)
