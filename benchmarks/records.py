"""Reading K-NET files against ObsPy, on one core."""

import tempfile
from pathlib import Path
from typing import Any

import obspy

from benchmarks.harness import compared, reference, times_of
from gmdb.core.formats.archive import InputFile, read_file, walk
from gmdb.core.formats.format import read_as, suffixes_of


def measure() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for found in walk(reference("records/2021-fukushima.tar.gz"), suffixes_of("records")):
            if isinstance(found, InputFile):
                paths.append(Path(folder, Path(found.name).name))
                paths[-1].write_bytes(found.data)

        def ours() -> list[Any]:
            return [read_as("records", read_file(path)).content[0].acceleration for path in paths]

        reading = times_of(ours, 7)
        theirs = times_of(lambda: [obspy.read(path, format="KNET") for path in paths], 3)
    return {
        **compared(reading, theirs),
        "peer": f"ObsPy {obspy.__version__}",
        "files": len(paths),
    }
