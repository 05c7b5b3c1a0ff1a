"""ONNX models: finding them, reading their cards and running them."""

import contextlib
import hashlib
import json
import os
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from harken import paths
from harken.decoders.models.card import FORMAT_VERSION, METADATA_KEY, Card
from harken.errors import HarkenError, cannot_read
from harken.signal.stream import Array
from harken.storage import check_version

_CPU, _CUDA = "CPUExecutionProvider", "CUDAExecutionProvider"
_LARGE_BYTES = 20_000_000  # below this, a second thread costs more than it saves


class Model:
    """A loaded model. `provider` is the one that really runs it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._session = _working_session(path)
        self.card = _parse_card(self._session.get_modelmeta().custom_metadata_map, path)
        self.provider: str = self._session.get_providers()[0]
        self._outputs = [output.name for output in self._session.get_outputs()]

    @cached_property
    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def run(self, inputs: dict[str, Array]) -> dict[str, Array]:
        """Every output by name. Inputs must have the graph's own types."""
        return dict(zip(self._outputs, self._session.run(self._outputs, inputs), strict=True))


class SteadyRunner:
    """`Model.run` for inputs and outputs whose shapes never change, in buffers that stay in place.

    That spares ONNX Runtime a fifth of a small model's time. Each run overwrites the outputs.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._session = model, model._session
        self._binding: Any = None
        self._inputs: dict[str, Array] = {}
        self._outputs: dict[str, Array] = {}

    def run(self, inputs: dict[str, Array]) -> dict[str, Array]:
        if self._binding is None:
            self._outputs = self._model.run(inputs)
            if self._model.provider == _CPU:  # a GPU copies the inputs once, as they are bound
                self._bind(inputs)
        else:
            for name, values in inputs.items():
                self._inputs[name][...] = values
            self._session.run_with_iobinding(self._binding)
        return self._outputs

    def _bind(self, inputs: dict[str, Array]) -> None:
        self._inputs = {name: values.copy() for name, values in inputs.items()}
        self._outputs = {name: values.copy() for name, values in self._outputs.items()}
        self._binding = binding = self._session.io_binding()
        for name, values in (self._inputs | self._outputs).items():
            bind = binding.bind_input if name in self._inputs else binding.bind_output
            bind(name, "cpu", 0, values.dtype, values.shape, values.ctypes.data)


def load_model(name_or_path: str | Path | Model, folder: Path = Path()) -> Model:
    """Load a shipped model by name, or an ONNX file. A relative path starts at `folder`."""
    if isinstance(name_or_path, Model):
        return name_or_path
    return Model(find_model(name_or_path, folder))


def find_model(name_or_path: str | Path | Model, folder: Path = Path()) -> Path:
    """The file that a model, or its name or path, stands for."""
    if isinstance(name_or_path, Model):
        return name_or_path.path
    path = folder / Path(name_or_path).expanduser()
    if path.is_file():
        return path
    known = {model.stem: model for model in reversed(known_models())}
    if str(name_or_path) in known:
        return known[str(name_or_path)]
    raise HarkenError(
        f"There is no model at {path}. Give an .onnx file, or one of: {', '.join(sorted(known))}."
    )


def known_models() -> list[Path]:
    """The shipped models, then the user's own."""
    folders = (paths.MODELS, paths.user_dir() / "models")
    return [path for folder in folders for path in sorted(folder.glob("*.onnx"))]


def read_card(path: Path) -> Card:
    """A model's card, without preparing the model to run."""
    import onnx
    from google.protobuf.message import DecodeError

    try:
        properties = onnx.load(path, "protobuf", load_external_data=False).metadata_props
    except (DecodeError, OSError) as error:
        raise _unusable(path) from error
    return _parse_card({entry.key: entry.value for entry in properties}, path)


def _parse_card(metadata: dict[str, str], path: Path) -> Card:
    if METADATA_KEY not in metadata:
        raise HarkenError(
            f"{path} has no model card, so Harken cannot know what to feed it. "
            "Use a model made by harken-train."
        )
    try:
        content = json.loads(metadata[METADATA_KEY])
        check_version(content.get("format_version"), FORMAT_VERSION, f"The card of {path}")
        return Card.model_validate(content)
    except (json.JSONDecodeError, AttributeError, ValidationError) as error:
        raise HarkenError(f"The card of {path} is damaged. Export the model again.") from error


def _unusable(path: Path) -> HarkenError:
    """ONNX Runtime's error does not tell a file that would not open from one that is no model."""
    try:
        path.open("rb").close()
    except OSError as error:
        return cannot_read(path, error)
    return HarkenError(f"{path} is not an ONNX model. Choose an .onnx file made by harken-train.")


def _working_session(path: Path) -> Any:
    import onnxruntime

    # ONNX Runtime's errors share no base class below Exception.
    if _has_cuda_driver():
        try:
            # It prints of libraries that it lacks, and standard output may be for JSON alone.
            with contextlib.redirect_stdout(sys.stderr):
                onnxruntime.preload_dlls()  # finds the libraries of the `cuda` extra
                session = _session(path, [_CUDA, _CPU])
            _warm_up(session)
        except Exception:
            pass
        else:
            return session
    try:
        return _session(path, [_CPU])
    except Exception as error:
        raise _unusable(path) from error


def _has_cuda_driver() -> bool:
    """The GPU wheel lists CUDA on any machine, and complains at length where there is none."""
    import ctypes

    import onnxruntime

    if _CUDA not in onnxruntime.get_available_providers():
        return False
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return bool(driver.cuInit(0) == 0)


def _session(path: Path, providers: list[str]) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    # One core stays free for the sound and the recording.
    spare_cores = max((os.cpu_count() or 1) - 1, 1)
    options.intra_op_num_threads = spare_cores if path.stat().st_size > _LARGE_BYTES else 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(str(path), options, providers, enable_fallback=0)


def _warm_up(session: Any) -> None:
    """The first call on a GPU takes seconds, and is where a broken CUDA shows."""
    types = {"tensor(float)": np.float32, "tensor(double)": np.float64}
    inputs = {
        item.name: np.ones([n if isinstance(n, int) else 1 for n in item.shape], types[item.type])
        for item in session.get_inputs()
    }
    session.run(None, inputs)
