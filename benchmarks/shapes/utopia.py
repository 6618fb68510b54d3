"""Temoa's tutorial system Utopia, from its own package: cost against carbon dioxide. Temoa needs Python 3.12."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pyomo.environ as pyo
import temoa
from temoa._internal.temoa_sequencer import TemoaSequencer
from temoa.core.config import TemoaConfig


def build():
    package = Path(temoa.__file__).parent
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "utopia.sqlite")
        with closing(sqlite3.connect(path)) as database:
            for script in ("db_schema/temoa_schema_v4.sql", "tutorial_assets/utopia.sql"):
                database.executescript(
                    "PRAGMA foreign_keys = OFF;" + (package / script).read_text(encoding="utf-8-sig")
                )
        settings = {"solver_name": "appsi_highs", "time_sequencing": "seasonal_timeslices", "silent": True}
        config = TemoaConfig("utopia", "build_only", path, path, Path(scratch), **settings)
        m = TemoaSequencer(config).build_model()
    rates = {(r, i, t, v, o): rate for (r, gas, i, t, v, o), rate in m.emission_activity.sparse_items() if gas == "co2"}
    flows = ((rates.get((r, *rest), 0), flow) for (r, _, _, _, *rest), flow in m.v_flow_out.items())
    m.co2 = pyo.Objective(expr=sum(rate * flow for rate, flow in flows if rate))
    return m
