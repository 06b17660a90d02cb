"""`inpaint doctor`: what is installed, whether it works, and the cure if not."""

import platform
import sys
import time
from collections.abc import Iterator
from importlib import import_module, metadata

import click

from .. import __version__
from ..core.errors import InpaintError
from ..core.extras import has_extra, how_to_add

_LIBRARIES = {
    **{name: name for name in ("numba", "llvmlite", "numpy", "scipy", "tifffile", "imagecodecs", "jpeglib", "pikepdf")},
    "pypdfium2": "pypdfium2",
    "Pillow": "PIL.Image",
}
_EXTRAS = {
    "viewer": "napari",
    "dask": "OME-Zarr and very large files",
    "heic": "HEIC files",
    "microscopy": "CZI, ND2, LIF, MRC and Fiji's regions",
}
_VECTORS = {"avx512f": "AVX-512", "avx2": "AVX2", "avx": "AVX", "sse4.2": "SSE4.2", "sse2": "SSE2", "neon": "NEON"}
_REINSTALL = "Install inpaint-engine again, with uv tool install --reinstall or into a new environment."


@click.command("doctor")
def command() -> None:
    """Check the installation with a small real fill, and say how to cure any problem."""
    _say("inpaint-engine", __version__)
    _say("Python", f"{platform.python_version()} at {sys.executable}")
    _say("System", f"{sys.platform} on {platform.machine()}")
    broken = [name for name, module in _LIBRARIES.items() if not _check_library(name, module)]
    for extra, purpose in _EXTRAS.items():
        _say(f"Extra {extra}", "installed" if has_extra(extra) else f"absent. For {purpose}, {how_to_add(extra)}.")
    if broken:
        raise InpaintError(f"The engine cannot run without {', '.join(broken)}. {_REINSTALL}")
    _say("Model", _model())
    _say("Processor", _processor())
    for line in _gimps():
        _say("GIMP", line)
    _say("napari", f"{metadata.version('napari')}" if has_extra("napari") else "not installed")
    _say("Fill", _fill())
    _say("Cache", _cache())


def _say(topic: str, text: str) -> None:
    click.echo(f"{topic + ':':18}{text}")


def _check_library(name: str, module: str) -> bool:
    try:
        import_module(module)
        _say(name, metadata.version(name))
    except Exception as error:  # A library that does not suit the system can fail in any way.
        _say(name, f"does not load ({' '.join(str(error).split())})")
        return False
    return True


def _model() -> str:
    from ..networks.runtime import import_runtime
    from ..objects.weights import MODEL

    try:
        runtime, folder = import_runtime(), MODEL.local_folder()
    except InpaintError as error:
        return str(error)
    place = f"in {folder}" if folder else f"not downloaded. The first click fetches {MODEL.megabytes:g} MB"
    return f"{MODEL.repository}, for ONNX Runtime {runtime.__version__}, is {place}"


def _processor() -> str:
    from llvmlite import binding

    from ..core.workers import usable_cores

    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot list them on some systems.
        features = {}
    features["neon"] = platform.machine().lower() in ("arm64", "aarch64")
    vectors = ", ".join(label for name, label in _VECTORS.items() if features.get(name)) or "unknown"
    return f"{binding.get_host_cpu_name()}; cores: {usable_cores()}; vector instructions: {vectors}"


def _gimps() -> Iterator[str]:
    from inpaint_gimp.installer import checking
    from inpaint_gimp.installer.profiles import find_profiles
    from inpaint_gimp.installer.programs import SNAP_ADVICE, has_snap

    if has_snap():
        yield SNAP_ADVICE
    found = [profile for profile in find_profiles() if not profile.is_guess]
    if not found:
        yield "not found. To use it, install GIMP 3, open it once, and run: inpaint gimp install"
    for profile in found:
        problem = checking.files_problem(profile) or checking.python_problem(profile)
        yield f"{profile.version} in {profile.folder}. {problem or 'The plug-in is in place.'}"


def _fill() -> str:
    started = time.monotonic()
    try:
        import numpy as np

        from .. import inpaint
        from ..compiling import announcing_compilation

        picture, hole = np.random.default_rng(0).integers(100, 140, (96, 96, 3), np.uint8), np.zeros((96, 96), bool)
        picture[32:64, 32:64], hole[32:64, 32:64] = (255, 0, 0), True
        with announcing_compilation(lambda: _say("Fill", "compiling for this computer, which happens once...")):
            filled = inpaint(picture, hole)
    except Exception as error:
        raise InpaintError(f"A small fill failed with {' '.join(repr(error).split())}. {_REINSTALL}") from error
    if not 100 <= filled.min() <= filled.max() < 140:
        raise InpaintError(f"A small fill came out wrong. {_REINSTALL}")
    return f"works ({time.monotonic() - started:.1f} s)"


def _cache() -> str:
    from ..compiling.jit import cache_folder
    from ..methods.rim import read_profiles

    if folder := cache_folder(read_profiles):
        return f"works, in {folder}"
    return "cannot be written, so every run compiles again. Set NUMBA_CACHE_DIR to a folder that you may write in."
