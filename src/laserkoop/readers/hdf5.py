"""HDF5, and MATLAB's v7.3, which is HDF5 with the axes reversed."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from laserkoop.problems import InputError, check_memory
from laserkoop.readers import limits
from laserkoop.readers.damage import as_damage
from laserkoop.readers.request import Request
from laserkoop.readers.table import Table
from laserkoop.readers.variables import tabulate
from laserkoop.support import progress

_BLOCK_BYTES = 1 << 25
_MOST_OBJECTS = 10_000
# Attributes that turn stored codes into values: Keysight's, then those of the CF conventions.
_SCALES = (("YInc", "YOrg"), ("scale_factor", "add_offset"))


def open_hdf5(path: Path, name: str, request: Request) -> Table:
    """Datasets are the variables, and single attributes are settings."""
    import h5py

    with as_damage(name, "MATLAB v7.3 or HDF5"), h5py.File(path, "r", locking=False) as file:
        nodes = {"": file}

        def visit(key: str, node: Any) -> None:  # links, which may leave the file, are not visited
            if not key.startswith("#"):  # MATLAB's own bookkeeping
                nodes[key] = node
            if len(nodes) > _MOST_OBJECTS:
                raise InputError(
                    f"{name} has over {_MOST_OBJECTS:,} groups and datasets, which is the limit. "
                    "Save the series in a file of its own."
                )

        file.visititems(visit)
        if any("pandas_type" in node.attrs for node in nodes.values()):
            raise InputError(f"{name} is in pandas' own layout. Save it with to_parquet or to_csv.")
        datasets = {k: node for k, node in nodes.items() if isinstance(node, h5py.Dataset)}
        wanted = {k: d for k, d in datasets.items() if _is_usable(d, 2 + request.rows)}
        _check_size(name, list(wanted.values()))
        variables: dict[str, np.ndarray] = {}
        for key, node in nodes.items():
            variables |= {f"{key}.{k}": value for k, value in _attributes(node).items()}
        with progress.task(f"Reading {name}", sum(d.nbytes for d in wanted.values())) as advance:
            for key, dataset in datasets.items():
                # What is not loaded keeps its shape, so that messages can name it.
                stand_in = np.broadcast_to(np.array(None), dataset.shape or ())
                array = _values(dataset, advance) if key in wanted else stand_in
                variables[key.replace("/", ".")] = array
    return tabulate(name, variables, request)


def _is_usable(dataset: Any, axes: int) -> bool:
    import h5py

    if not dataset.size or dataset.attrs.get("MATLAB_empty"):
        return False
    elsewhere = dataset.is_virtual or dataset.external
    plain = not dataset.dtype.hasobject or h5py.check_string_dtype(dataset.dtype)
    return bool(plain and not elsewhere and sum(n > 1 for n in dataset.shape) <= axes)


def _check_size(name: str, datasets: list[Any]) -> None:
    """By the shapes, since a compressed or unwritten dataset takes little room in the file."""
    limits.check_rows(name, max((max(d.shape, default=0) for d in datasets), default=0), 1)
    size = sum(math.prod(d.shape) * d.dtype.itemsize for d in datasets)
    limits.check_bytes(name, size, limits.MAX_BYTES)
    check_memory(2 * size, f"Reading {name}", limits.REMEDY)


def _attributes(node: Any) -> dict[str, np.ndarray]:
    found = {}
    for key in node.attrs:
        kind = node.attrs.get_id(key)
        if kind.shape is not None and math.prod(kind.shape) == 1 and kind.dtype.kind != "V":
            found[key] = np.asarray(node.attrs[key]).reshape(())
    return found


def _values(dataset: Any, advance: progress.Advance) -> np.ndarray:
    array = np.empty(dataset.shape, dataset.dtype)
    if array.ndim == 0:
        array[()] = dataset[()]
    else:
        axis = int(np.argmax(array.shape))
        step = max(1, _BLOCK_BYTES * array.shape[axis] // array.nbytes)
        for at in range(0, array.shape[axis], step):
            part = (*[slice(None)] * axis, slice(at, at + step))
            array[part] = dataset[part]
            advance(array[part].nbytes)
    if array.dtype.hasobject:
        array = array.astype(bytes)
    own = _attributes(dataset)
    if "MATLAB_class" in own:
        array = array.T
        if own["MATLAB_class"].astype(str) == "char":
            return np.asarray("".join(map(chr, array.ravel()[:1000])))
        if "MATLAB_object_decode" in own:  # a table, string or datetime: only a reference to it
            return np.broadcast_to(np.array(None), array.shape)
    if array.dtype.names == ("real", "imag"):
        return array["real"] + 1j * array["imag"]
    if array.dtype.kind not in "iuf":
        return array
    if "_FillValue" in own:
        array = np.where(array == own["_FillValue"], np.nan, array)
    # Keysight states the scale on the channel's group, and for floats has applied it already.
    stated = (_attributes(dataset.parent) if array.dtype.kind in "iu" else {}) | own
    for gain, offset in _SCALES:
        if gain in stated or offset in stated:
            return array * float(stated.get(gain, 1)) + float(stated.get(offset, 0))
    return array
