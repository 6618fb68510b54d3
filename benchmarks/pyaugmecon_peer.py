"""Time pyaugmecon on one instance. `complete_fronts.py` runs this with the peer's interpreter."""

import json
import sys
import tempfile
import time
from pathlib import Path

from discrete_instances import instance
from pyaugmecon import PyAugmecon, PyAugmeconConfig

if __name__ == "__main__":
    model = instance(sys.argv[1], Path(sys.argv[2]))
    with tempfile.TemporaryDirectory() as scratch:
        config = PyAugmeconConfig(
            workers=1, artifact_folder=scratch, write_csv=False, progress_bar=False, log_to_console=False
        )
        started = time.perf_counter()
        result = PyAugmecon(model, config).solve()
        print(json.dumps({"seconds": time.perf_counter() - started, "points": len(result.points)}))
