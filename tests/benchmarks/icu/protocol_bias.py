"""the effect on death that each protocol shows in simulated raw tables, where treatment changes nobody's risk"""

import tempfile
from pathlib import Path

import pandas as pd

from mosic_core.icu.build import build
from mosic_core.icu.protocol import BUILT_IN, load_protocol
from tests.icu.raw import Mimic
from tests.icu.simulation import adjusted_effect, simulate

PATIENTS = 30_000
WORLDS = {
    "no early deaths": {},
    "5% die on the first day": {"early_deaths": 0.05},
    "15% die on the first day": {"early_deaths": 0.15},
    "treatment raises the pressure": {"pressure_rise": 10},
}


def main():
    rows = []
    for seed, (world, options) in enumerate(WORLDS.items()):
        with tempfile.TemporaryDirectory() as scratch:
            folder = simulate(Mimic(), PATIENTS, seed, **options).write(Path(scratch))
            for protocol in BUILT_IN:
                effect, error = adjusted_effect(build("mimic-iv", folder, load_protocol(protocol), folder).cohort)
                rows.append(
                    (world, protocol, 100 * effect, 100 * (effect - 1.96 * error), 100 * (effect + 1.96 * error))
                )
    print(pd.DataFrame(rows, columns=["world", "protocol", "points", "low", "high"]).round(1).to_string(index=False))
