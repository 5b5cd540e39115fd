"""`stage=fit`: the model, its health and its pictures."""

import io

import numpy as np

from laserkoop.analysis.autocorrelation import autocorrelation, telling_lags
from laserkoop.experiment.pipeline import scores
from laserkoop.experiment.pipeline.steps import Pipeline
from laserkoop.experiment.results.result import Result
from laserkoop.gedmd.model import Model
from laserkoop.gedmd.noise import noise_ratio
from laserkoop.plots import model as model_plots
from laserkoop.plots import series as series_plots
from laserkoop.plots.canvas import png
from laserkoop.problems import warn
from laserkoop.support import storage

_MANY_RESTARTS = 0.01
_LOGGED_EIGENVALUES = 5


def fit(pipeline: Pipeline, result: Result) -> None:
    with result.timed("preprocessing"):
        training = pipeline.training
    with result.timed("fit"):
        model = pipeline.model
    with result.timed("sample"):
        sampling = pipeline.sampling
    # A steered model's sample is at fixed couplings, and its training record is not.
    alike = pipeline.data.training if pipeline.settings.steers else training
    health = {
        "terms": model.n_terms,
        "training_samples": len(training),
        "restart_rate": sampling.restart_rate,
        "indefinite_share": sampling.indefinite_share,
        "noise_ratio": noise_ratio(model, alike, sampling.series),
    }
    result.add_metrics("model", health | model.diagnostics)
    if sampling.restart_rate > _MANY_RESTARTS:
        warn(
            f"The sampler restarted on {sampling.restart_rate:.0%} of its steps, so the sample "
            "echoes the training points more than the model. Try a lower degree or a larger lam."
        )
    with result.timed("statistics"):
        _add_model_files(model, result)
        _add_spectrum(model, result)
        if pipeline.data.unseen is not None:
            _add_classifier(pipeline, result)
    _add_autocorrelation(pipeline, result)
    with result.timed("figures"):
        result.files["generator_matrix.png"] = png(model_plots.generator(model))
        result.files["drift.png"] = png(model_plots.drift(model))
        result.files["diffusion.png"] = png(model_plots.diffusion(model))


def _add_model_files(model: Model, result: Result) -> None:
    saved = io.BytesIO()
    storage.write_record(saved, model.to_record())
    result.files["model.npz"] = saved.getvalue()
    result.files["equations.txt"] = f"{model.equations()}\n".encode()
    result.files["equations.tex"] = f"{model.equations(latex=True)}\n".encode()
    values, rows, columns = model.labelled_generator()
    body = ([label, *row] for label, row in zip(rows, values.tolist(), strict=True))
    result.add_table("generator_matrix.csv", ["term", *columns], body)


def _add_spectrum(model: Model, result: Result) -> None:
    eigenvalues = model.eigenvalues()
    if len(eigenvalues) == 0:
        return
    rows = []
    for number, value in enumerate(eigenvalues.tolist(), 1):
        timescale = -1 / value.real if value.real < 0 else None
        rows.append([number, value.real, value.imag, timescale])
        if number <= _LOGGED_EIGENVALUES:
            logged = {"eigenvalue": value.real, "timescale": timescale}
            result.add_metrics("model", {f"{k}_{number}": v for k, v in logged.items() if v})
    result.add_table("eigenvalues.csv", ["mode", "real", "imaginary", "timescale"], rows)


def _add_classifier(pipeline: Pipeline, result: Result) -> None:
    ours, floor = scores.model_accuracies(pipeline), scores.floor_accuracies(pipeline)
    if not ours:
        return  # the unseen data has too few windows
    worst = {"classifier_accuracy": ours, "classifier_accuracy_floor": floor}
    result.add_metrics("model", {name: max(one.values()) for name, one in worst.items() if one})
    rows = ([spacing, accuracy, floor.get(spacing)] for spacing, accuracy in ours.items())
    result.add_table("classifier.csv", ["spacing_samples", "accuracy", "floor"], rows)


def _add_autocorrelation(pipeline: Pipeline, result: Result) -> None:
    data, training = pipeline.data, pipeline.training
    raw = data.whole if data.unseen is None else data.unseen
    series = {pipeline.settings.data.label: raw, "model": pipeline.measured_sample}
    if training is not data.training and not pipeline.settings.steers:
        series[pipeline.settings.preprocessing.label] = training
    with result.timed("statistics"):
        lags = telling_lags(data.whole) if data.delay is None else round(6 * data.delay / raw.dt)
        curves = {label: autocorrelation(one, lags) for label, one in series.items()}
    if data.unseen is not None:
        observed, modelled = list(curves.values())[:2]
        shared = min(len(observed), len(modelled))
        error = np.sqrt(np.mean((observed[:shared] - modelled[:shared]) ** 2))
        result.add_metrics("model", {"autocorrelation_error": error})
    with result.timed("figures"):
        result.files["autocorrelation.png"] = png(series_plots.autocorrelations(curves, raw))
