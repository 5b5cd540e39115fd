import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy import ndimage, stats

from laserkoop.plots import canvas
from laserkoop.reproduction import ensembles


def test_a_collapsed_model_does_not_flatten_the_other_densities():
    grid = np.linspace(-4, 4, 801)
    curves = [(grid, stats.norm.pdf(grid, scale=width)) for width in (1, 1, 0.5, 1e-8)]
    figure = ensembles.densities({"a": {"model": curves}, "b": {"model": curves[:3]}}, 2)
    with_spike, without = (axes.get_ylim()[1] for axes in figure.axes[:2])
    assert 0.8 < without < 0.9 and without < with_spike < 4


def test_quick_drawing_gives_matplotlibs_own_picture(monkeypatch):
    def picture():
        figure, (linear, logarithmic) = canvas.panels(2)
        linear.plot([-0.3, 12], [1e-7, 3e-7], label="gjÅ₁")
        linear.set(xlabel="lag (ns)", ylabel="Density", title="Title")
        linear.legend()
        logarithmic.loglog([0.1, 300], [5, 1e-4])
        canvas.decades(logarithmic.xaxis)
        grey = Image.open(io.BytesIO(canvas.png(figure))).convert("L")
        return ndimage.gaussian_filter(np.asarray(grey, float), 2)

    ours = picture()
    monkeypatch.setattr("laserkoop.plots.ticks.economise", lambda _: None)
    monkeypatch.setattr("laserkoop.plots.lettering.Canvas", FigureCanvasAgg)
    # Text snaps to whole pixels, which moves a blurred letter by about 15 of 255. A missing or
    # misplaced one differs by over 60.
    assert np.abs(ours - picture()).max() < 35
