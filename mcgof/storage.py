"""Self-describing HDF5 files: written atomically, and checked when read."""

import hashlib
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from .errors import InputError
from .hints import Record
from .outputs import replacing

FORMAT_VERSIONS = {"table": 2, "study": 1}  # the newest that can be read
LARGEST_ARRAY = 2**31  # bytes

Variable = tuple[tuple[str, ...], np.ndarray]  # the names of an array's axes, and the array


@dataclass(frozen=True)
class Contents:
    attributes: Record
    arrays: dict[str, np.ndarray]


def is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"\x89HDF"


def _checksum(array: np.ndarray) -> str:
    if array.dtype.kind in "OU":
        return hashlib.sha256("\0".join(array.ravel().tolist()).encode()).hexdigest()
    return hashlib.sha256(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).tobytes()).hexdigest()


def _attributes_checksum(attributes: Mapping[str, object], names: Iterable[str]) -> str:
    return _checksum(np.array([*(f"{key}={attributes[key]}" for key in sorted(attributes)), *sorted(names)]))


def write(
    path: Path, kind: str, attributes: Mapping[str, str], variables: Mapping[str, Variable], version: int = 1
) -> None:
    """A variable named after its only axis is that axis's dimension scale."""
    header = {"format": f"mcgof {kind}", "format_version": version, **attributes}
    # Built in memory, because HDF5 does not recover from a failed write. Version 1.8 of its format
    # checksums its own metadata.
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v108", "v108")) as file:
        file.attrs.update({**header, "sha256": _attributes_checksum(header, variables)})
        for name, (_, values) in variables.items():
            array = np.asarray(values)
            if array.dtype.kind in "OU":
                dataset = file.create_dataset(name, data=array.astype(object), dtype=h5py.string_dtype())
            elif array.size > 256:
                chunks = (1, *array.shape[1:]) if array.ndim > 2 else array.shape
                dataset = file.create_dataset(
                    name, data=array, chunks=chunks, compression="gzip", shuffle=True, fletcher32=True
                )
            else:
                dataset = file.create_dataset(name, data=array)
            dataset.attrs["sha256"] = _checksum(array)
        for name, (axes, _) in variables.items():
            if axes == (name,):
                file[name].make_scale(name)
        for name, (axes, _) in variables.items():
            if axes != (name,):
                for dimension, axis in zip(file[name].dims, axes, strict=True):
                    dimension.attach_scale(file[axis])
    with replacing(path) as temporary:
        temporary.write_bytes(buffer.getvalue())


def _read(file: h5py.File, path: Path, kind: str) -> Contents:
    found = file.attrs.get("format")
    if not isinstance(found, str) or found != f"mcgof {kind}":
        what = f"an {found}" if isinstance(found, str) and found.startswith("mcgof ") else "an HDF5 file"
        raise InputError(f"{path} is {what}, but not an mcgof {kind}")
    attributes = dict(file.attrs)
    attributes["format_version"] = version = int(attributes["format_version"])
    if version > FORMAT_VERSIONS[kind]:
        raise InputError(
            f"{path} has format version {version}, newer than this mcgof reads ({FORMAT_VERSIONS[kind]}):"
            " upgrade mcgof"
        )
    if attributes.pop("sha256") != _attributes_checksum(attributes, file):
        raise InputError(f"{path} is corrupt: its description fails its checksum")
    arrays = {}
    for name, dataset in file.items():
        if dataset.nbytes > LARGEST_ARRAY:
            raise InputError(f"{path} is corrupt: {name} is impossibly large")
        arrays[name] = dataset.asstr()[...] if dataset.dtype.kind == "O" else dataset[...]
        if _checksum(arrays[name]) != dataset.attrs["sha256"]:
            raise InputError(f"{path} is corrupt: {name} fails its checksum")
    return Contents(attributes, arrays)


def read(path: Path, kind: str) -> Contents:
    try:
        with open(path, "rb") as file:
            signature = file.read(4)
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from error
    if signature != b"\x89HDF":
        raise InputError(f"{path} is not an HDF5 file, so not an mcgof {kind}")
    try:
        # As a Python file, because HDF5 refuses to open twice a path that xarray or h5py holds.
        with open(path, "rb") as file, h5py.File(file, "r") as hdf5:
            return _read(hdf5, path, kind)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError) as error:
        state = "truncated" if "truncated" in str(error) else "corrupt"
        raise InputError(f"{path} is {state}: copy or build it again") from error
