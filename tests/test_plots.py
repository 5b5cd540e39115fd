import numpy as np
from scipy import stats

from laserkoop.reproduction import ensembles


def test_a_collapsed_model_does_not_flatten_the_other_densities():
    grid = np.linspace(-4, 4, 801)
    curves = [(grid, stats.norm.pdf(grid, scale=width)) for width in (1, 1, 0.5, 1e-8)]
    figure = ensembles.densities({"a": {"model": curves}, "b": {"model": curves[:3]}}, 2)
    with_spike, without = (axes.get_ylim()[1] for axes in figure.axes[:2])
    assert 0.8 < without < 0.9 and without < with_spike < 4
