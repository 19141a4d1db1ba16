"""Time seispy, disba or rfmini on the job in a JSON file, and print the answer with the CPU seconds of one call."""

import ctypes
import importlib.util
import json
import runpy
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Job = dict[str, Any]
Call = Callable[[], Any]


def layers(job: Job) -> list[Any]:
    """Return thicknesses, Vp, Vs and densities."""
    return [np.array([layer[key] for layer in job["layers"]], float) for key in ("thickness_km", "vp_km_s", "vs_km_s", "rho_g_cm3")]


def seispy(job: Job) -> Call:
    """Load only the module of deconit, which spares the rest of the package's dependencies."""
    package = importlib.util.find_spec("seispy")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'seispy'")
    deconit = runpy.run_path(str(Path(package.origin).with_name("decon.py")))["deconit"]
    radial, vertical = np.array(job["radial"]), np.array(job["vertical"])

    def call() -> Any:
        trace, _, last = deconit(radial, vertical, job["step_s"], tshift=job["lead_s"], f0=job["gauss"], itmax=job["iterations"], minderr=0)
        if last < job["iterations"] - 1:
            raise RuntimeError(f"deconit stopped after {last} iterations")
        return trace

    return call


def disba(job: Job) -> Call:
    """Give Rayleigh group velocities, with disba's default settings."""
    curve = importlib.import_module("disba").GroupDispersion(*layers(job))
    periods = np.array(job["periods_s"])
    return lambda: curve(periods, mode=0, wave="rayleigh").velocity


def rfmini(job: Job) -> Call:
    """Call the library's own entry point, with no attenuation and no rotation, and scale its pulses to unit area."""
    synrf = ctypes.CDLL(job["library"]).synrf_cwrap
    vector = np.ctypeslib.ndpointer(float)
    synrf.argtypes = [ctypes.c_int] + 6 * [ctypes.c_double] + 2 * [ctypes.c_int] + 9 * [vector]
    thickness, vp, vs, rho = layers(job)
    tops, q = np.cumsum(thickness) - thickness, np.full(len(vp), 1e9)
    vertical, radial, trace = np.zeros((3, job["count"]))
    degrees_per_km = 0.00899  # as rfmini has it

    def call() -> Any:
        synrf(job["count"], 1 / job["step_s"], job["lead_s"], job["slowness_s_km"] / degrees_per_km, job["gauss"], 0, 0.25, 0,
              len(vp), tops, vp, vs, rho, q, q, vertical, radial, trace)
        return trace * job["gauss"] / np.sqrt(np.pi)

    return call


def run(call: Call, job: Job) -> dict[str, Any]:
    """Leave out the first call, in which disba is compiled."""
    values, times = call().tolist(), []
    for _ in range(job["runs"]):
        before, calls = time.process_time(), 0
        while time.process_time() - before < job["batch_s"]:
            call()
            calls += 1
        times.append((time.process_time() - before) / calls)
    return {"cpu_s": statistics.median_high(times), "values": values}


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[2]).read_text())
    try:
        peer = {"seispy": seispy, "disba": disba, "rfmini": rfmini}[sys.argv[1]](given)
    except (ImportError, OSError) as error:
        print(json.dumps({"absent": str(error)}))
    else:
        print(json.dumps(run(peer, given)))
