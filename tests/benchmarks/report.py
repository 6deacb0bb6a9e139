"""What a report costs, by the length of the recording: `python -m tests.benchmarks.report`."""

import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from tests.benchmarks.commands import cost_of
from tests.support.processes import CORTEXD
from tests.support.recordings import recording
from tests.support.tables import table

LENGTHS_S = {"10 min": 600, "4 h": 14_400, "12 h": 43_200}


def main():
    longest = edfio.read_edf(recording("anaesthesia/case11.edf")).get_signal("EEG")
    libraries = cost_of(sys.executable, "-c", "import scipy.signal, matplotlib.figure, pydantic")
    rows = [["Only importing SciPy, Matplotlib and pydantic", f"{libraries.peak_mb:.0f}", "", ""]]
    peaks_mb = []
    with tempfile.TemporaryDirectory() as folder:
        path, page = Path(folder, "case.edf"), Path(folder, "case.html")
        for name, seconds in LENGTHS_S.items():
            uv = np.resize(longest.data, seconds * 125)
            options = {"physical_dimension": "uV", "physical_range": longest.physical_range}
            edfio.Edf([edfio.EdfSignal(uv, 125, label="EEG", **options)]).write(path)
            cost = cost_of(*CORTEXD, "report", path, "--out", page, "--csv", f"{page}.csv")
            page_mb = page.stat().st_size / 1e6
            rows.append([name, f"{cost.peak_mb:.0f}", f"{cost.cpu_s:.0f}", f"{page_mb:.1f}"])
            peaks_mb.append(cost.peak_mb)
    table(["Recording", "Peak memory (MB)", "CPU (s)", "Page (MB)"], rows)
    return int(max(peaks_mb) >= 1.2 * peaks_mb[0])


if __name__ == "__main__":
    sys.exit(main())
