"""Self-describing HDF5 files: written atomically, and checked when read."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from .._util.hints import Record
from ..errors import InputError
from .destinations import replacing

FORMAT_VERSIONS = {"table": 3, "study": 2}  # the newest that can be read
LARGEST_ARRAY = 2**31  # bytes

Variable = tuple[tuple[str, ...], np.ndarray]  # the names of an array's axes, and the array


def is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"\x89HDF"


def _checksum(array: np.ndarray) -> str:
    if array.dtype.kind in "OU":
        return hashlib.sha256("\0".join(array.ravel().tolist()).encode()).hexdigest()
    return hashlib.sha256(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data).hexdigest()


def _attributes_checksum(attributes: Mapping[str, object], names: Iterable[str]) -> str:
    return _checksum(np.array([*(f"{key}={attributes[key]}" for key in sorted(attributes)), *sorted(names)]))


def write(
    path: Path, kind: str, attributes: Mapping[str, str], variables: Mapping[str, Variable], version: int = 1
) -> None:
    """Write attributes and arrays to HDF5. A variable named after its only axis is that axis's scale."""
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


@contextmanager
def _decoding(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is corrupt: copy or build it again") from error


def _is_truncated(image: bytes) -> bool:
    """Return whether a file is shorter than the length that version 2 of HDF5's superblock states."""
    return len(image) < 48 or (image[8] == 2 and len(image) < int.from_bytes(image[28:36], "little"))


def _attributes(file: h5py.File, names: Iterable[str], path: Path, kind: str) -> Record:
    attributes = dict(file.attrs)
    found = attributes.get("format")
    if not isinstance(found, str) or found != f"mcgof {kind}":
        what = f"an {found}" if isinstance(found, str) and found.startswith("mcgof ") else "an HDF5 file"
        raise InputError(f"{path} is {what}, but not an mcgof {kind}")
    attributes["format_version"] = version = int(attributes["format_version"])
    if version > FORMAT_VERSIONS[kind]:
        raise InputError(
            f"{path} has format version {version}, newer than this mcgof reads ({FORMAT_VERSIONS[kind]}):"
            " upgrade mcgof"
        )
    if attributes.pop("sha256") != _attributes_checksum(attributes, names):
        raise InputError(f"{path} is corrupt: its description fails its checksum")
    return attributes


class StoredArrays(Mapping[str, np.ndarray]):
    """The arrays of an HDF5 file. Each is decoded and checked when first read, and `dict` reads them all."""

    def __init__(self, path: Path, kind: str) -> None:
        try:
            with open(path, "rb") as file:
                if file.read(4) != b"\x89HDF":
                    raise InputError(f"{path} is not an HDF5 file, so not an mcgof {kind}")
                file.seek(0)
                image = file.read()
        except OSError as error:
            raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from error
        if _is_truncated(image):
            raise InputError(f"{path} is truncated: copy or build it again")
        # From memory, because HDF5 refuses to open twice a path that xarray or h5py holds.
        with _decoding(path):
            self._path, self._file = path, h5py.File(h5py.h5f.open_file_image(image), "r")
            self._names = list(self._file)
            self.attributes = _attributes(self._file, self._names, path, kind)
        self._known: dict[object, np.ndarray] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._known:
            with _decoding(self._path):
                if (dataset := self._file[name]).nbytes > LARGEST_ARRAY:
                    raise InputError(f"{self._path} is corrupt: {name} is impossibly large")
                array = dataset.asstr()[...] if dataset.dtype.kind == "O" else dataset[...]
                if _checksum(array) != dataset.attrs["sha256"]:
                    raise InputError(f"{self._path} is corrupt: {name} fails its checksum")
            self._known[name] = array
        return self._known[name]

    def slab(self, name: str, index: int) -> np.ndarray:
        """Return self[name][index], without decoding the rest if HDF5 has a checksum for that part alone."""
        if (name, index) not in self._known:
            with _decoding(self._path):
                dataset = self._file[name]
                self._known[name, index] = (dataset if dataset.fletcher32 else self[name])[index]
        return self._known[name, index]
