"""Netlib's LPs with a second objective: each front's least first objective, against the published optimum.

python netlib.py FOLDER [--seed N] [--method auto] [--seconds 20] [--only NAME ...]     FOLDER holds NAME.mps.gz

The optima are Netlib's, to eight digits and without any constant. Where its table is off in the later digits, as for
pilot and greenbea, they are what plain HiGHS finds.
"""

import argparse
import gzip
import secrets
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import linear_loop
from measuring import report

from solve import NoPlanError, UnboundedError, pareto_front

PUBLISHED = """
25fv47 5501.8459 80bau3b 987224.19 adlittle 225494.96 afiro -464.75314 agg -35991767 agg2 -20239252 agg3 10312116
bandm -158.62802 beaconfd 33592.486 blend -30.812150 bnl1 1977.6296 bnl2 1811.2365 boeing1 -335.21357
boeing2 -315.01873 bore3d 1373.0804 brandy 1518.5099 capri 2690.0129 cycle -5.2263930 czprob 2185196.7
d2q06c 122784.21 d6cube 315.49167 degen2 -1435.1780 degen3 -987.29400 dfl001 11266396 e226 -18.751929
etamacro -755.71523 fffff800 555679.56 finnis 172791.07 fit1d -9146.3781 fit1p 9146.3781 fit2d -68464.293
fit2p 68464.293 forplan -664.21896 ganges -109585.74 gfrd-pnc 6902236.0 greenbea -72555248 greenbeb -4302260.3
grow15 -106870940 grow22 -160834340 grow7 -47787812 israel -896644.82 kb2 -1749.9001 lotfi -25.264706
maros -58063.744 maros-r7 1497185.2 modszk1 320.61973 nesm 14076036 perold -9380.7553 pilot -557.48973
pilot4 -2581.1393 pilot87 301.71035 pilotnov -4497.2762 recipe -266.61600 sc105 -52.202061 sc205 -52.202061
sc50a -64.575077 sc50b -70.000000 scagr25 -14753433 scagr7 -2331389.8 scfxm1 18416.759 scfxm2 36660.262
scfxm3 54901.255 scorpion 1878.1248 scrs8 904.29695 scsd1 8.6666667 scsd6 50.500000 scsd8 905.00000
sctap1 1412.2500 sctap2 1724.8071 sctap3 1424.0000 seba 15711.600 share1b -76589.319 share2b -415.73224
shell 1208825300 ship04l 1793324.5 ship04s 1798714.7 ship08l 1909055.2 ship08s 1920098.2 ship12l 1470187.9
ship12s 1489236.1 sierra 15394362 stair -251.26695 standata 1257.6995 standgub 1257.6995 standmps 1406.0175
stocfor1 -41131.976 stocfor2 -39024.409 tuff 0.29214777 vtpbase 129831.46 wood1p 1.4429024 woodw 1.3044763
"""
OPTIMA = dict(zip(PUBLISHED.split()[::2], map(float, PUBLISHED.split()[1::2])))
SAME = 1e-6
"""Relative, as the check of a plan is."""


def measure(name, given):
    """Its error, its status, and whether the optimum refutes that status or the front's gap."""
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        source, model = Path(scratch, "given.mps"), Path(scratch, "model.mop")
        source.write_bytes(gzip.decompress((given.folder / f"{name}.mps.gz").read_bytes()))
        highs, first, second = linear_loop.read(source, given.seed)
        # A drawn objective may be unbounded, which the first never is.
        for other in (second, 2 * first):
            linear_loop.write(highs, [first, other], model)
            try:
                front = pareto_front(model, given.method, time_limit=given.seconds, workers=0)
                break
            except UnboundedError:
                continue
            except NoPlanError:
                return [name, float("inf"), "no plan", False]
    best, size = min(front.rows, key=lambda row: row["f0"]), abs(OPTIMA[name])
    error = (best["f0"] - OPTIMA[name]) / size
    claimed = 0 if front.complete else float("inf") if front.gap is None else front.gap * front.ranges["f0"] / size
    return [name, error, best["status"], error < -SAME or error > claimed + SAME]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--only", nargs="+", default=OPTIMA)
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(measure, given=given), given.only))
    off = [row for row in rows if abs(row[1]) > SAME or row[3]]
    print(f"Seed {given.seed}: {len(rows) - len(off)} of {len(rows)} reach the published optimum. The others:")
    targets = {"no claim is refuted": not any(row[3] for row in rows), "every optimum is reached": not off}
    report(["instance", "error", "status", "refuted"], off, targets)
