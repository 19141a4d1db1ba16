"""Time ObsPy's array_processing on the job given as JSON. With no job, describe the installation."""

import json
import sys
import time
from typing import Any

import obspy
from obspy.core.util import AttribDict
from obspy.io.mseed.headers import clibmseed
from obspy.signal.array_analysis import array_processing

Job = dict[str, Any]


def prepare(job: Job) -> obspy.Stream:
    """Bring the verticals to one response, band and sample grid, as rayn does. None of this is timed."""
    first = obspy.UTCDateTime(job["start"]) - job["margin_s"]
    last = first + job["windows"] + job["window_s"] + 2 * job["margin_s"]
    inventory = obspy.read_inventory(job["folder"] + "/stations.xml")
    stream = obspy.read(job["folder"] + "/waveforms/*Z.mseed", starttime=first - 1, endtime=last + 1).sort()
    typical = inventory.get_response(stream[-1].id, first).get_paz()
    stream.remove_response(inventory, output="VEL", water_level=None, pre_filt=(0.1, 0.2, 30, 40))
    stream.simulate(paz_simulate={"poles": typical.poles, "zeros": typical.zeros, "gain": 1.0, "sensitivity": 1.0})
    stream.filter("bandpass", freqmin=job["band_hz"][0], freqmax=job["band_hz"][1], corners=4, zerophase=True)
    stream.interpolate(stream[0].stats.sampling_rate, method="lanczos", a=20, starttime=first)
    for trace in stream:
        trace.stats.coordinates = AttribDict(inventory.get_coordinates(trace.id, first))
    return stream


def analyse(stream: obspy.Stream, job: Job, windows: int) -> tuple[Any, float]:
    """Return the rows of some windows, a second apart, and the CPU seconds that they took."""
    first, reach, length = obspy.UTCDateTime(job["start"]), job["max_slowness_s_km"], job["window_s"]
    before = time.process_time()
    rows = array_processing(
        stream, win_len=length, win_frac=1 / length, sll_x=-reach, slm_x=reach, sll_y=-reach, slm_y=reach,
        sl_s=job["step_s_km"], semb_thres=-1e9, vel_thres=-1e9, frqlow=job["band_hz"][0], frqhigh=job["band_hz"][1],
        stime=first, etime=first + windows - 1 + length, prewhiten=0, timestamp="julsec",
    )
    return rows, time.process_time() - before


def run(job: Job) -> dict[str, Any]:
    """Leave out the first window's time, which holds the steering table that a long run would make only once."""
    stream = prepare(job)
    _, first_s = analyse(stream, job, 1)
    rows, all_s = analyse(stream, job, job["windows"])
    peaks = [
        {"time": str(obspy.UTCDateTime(at)), "semblance": semblance, "backazimuth_deg": degrees, "slowness_s_km": s_km}
        for at, semblance, _, degrees, s_km in rows
    ]
    return {"cpu_s_per_window": (all_s - first_s) / (len(rows) - 1), "peaks": peaks}


if __name__ == "__main__":
    about = {"version": obspy.__version__, "libmseed": clibmseed.lib._name}
    print(json.dumps(run(json.loads(sys.argv[1])) if len(sys.argv) > 1 else about))
