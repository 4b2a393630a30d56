"""Fitting lab tests, designing with the constants, and adopting them for a plant."""

import re
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import numpy as np

from app.balance.days import mean
from app.common.errors import Refusal, TooLarge
from app.common.text import Label
from app.plant.lab_tests import LabTest, lab_test
from app.services import situations
from app.services.access import Actor, Database, open_plant
from app.services.setup import plants
from app.store import readings
from app.workbench.designs import Constants, SludgeDesign, checked
from app.workbench.results import DesignCurves, KineticsFit

_MAX_SHEET_BYTES = 5_000_000
_USUAL_DAYS = 28


def read_sheet(sheet: BinaryIO, name: str) -> LabTest:
    from app.historian.lab_sheet import read_lab_test

    content = sheet.read(_MAX_SHEET_BYTES + 1)
    if len(content) > _MAX_SHEET_BYTES:
        raise TooLarge(
            "{name} is over 5 MB. Save the test's table as a file of its own.", name=name
        )
    with TemporaryDirectory() as folder:
        path = Path(folder, "sheet")
        path.write_bytes(content)
        return read_lab_test(path, name=name)


def read_typed(table: str) -> LabTest:
    """Spaces part the columns where the header has nothing else, but not before a unit."""
    table = table.strip()
    if not table:
        raise Refusal("Choose a file, or type or paste the test's table.")
    if not re.search(r"[,;\t]", table.splitlines()[0]):
        lines = (re.sub(r"(?<![<>\s])\s+(?![\s(\[])", "\t", s.strip()) for s in table.splitlines())
        table = "\n".join(lines)
    return read_sheet(BytesIO(table.encode(errors="replace")), Label("The table"))


def read_listed(columns: Mapping[str, Sequence[float | None]], detection_limit: float) -> LabTest:
    lengths = {len(values) for values in columns.values()}
    if len(lengths) > 1:
        raise Refusal("The lists differ in length. Write null where there is no sample.")
    arrays = {name: np.array(values, dtype=np.float64) for name, values in columns.items()}
    return lab_test(arrays, range(1, max(lengths, default=0) + 1), detection_limit=detection_limit)


def fit(test: LabTest) -> KineticsFit:
    from app.workbench.kinetics import fit_kinetics

    return fit_kinetics(test)


def design(tank: SludgeDesign) -> DesignCurves:
    from app.workbench.sludge_design import design_curves

    return design_curves(tank)


def usual_design(db: Database, actor: Actor, plant_id: str) -> dict[str, float]:
    """As much of a design as the plant file and the newest four weeks of readings give."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        plant, span = stored.plant, readings.span(tx, stored)
        signals = {
            "flow": "influent_flow",
            "influent": f"influent_{plant.sludge.fm_basis[:3]}",
            "return_ss": "return_ss",
            "effluent_ss": "effluent_ss",
        }
        end = plant.grid.index(span[1]) + 1 if span else 0
        past = situations.history(
            tx, stored, end - _USUAL_DAYS * plant.grid.per_day, end, signals.values()
        )
    usual = {name: m for name, s in signals.items() if (m := mean(past.get(s))) is not None}
    if plant.tank.volume:
        usual["volume"] = plant.tank.volume
    return usual | (plant.kinetics.model_dump() if plant.kinetics else {})


def adopt_fit(db: Database, actor: Actor, plant_id: str, fitted: KineticsFit) -> plants.Added:
    if not fitted.determined:
        raise Refusal("This test does not determine every constant, so they cannot be adopted.")
    return adopt(db, actor, plant_id, checked(Constants, fitted.rounded))


def adopt(db: Database, actor: Actor, plant_id: str, constants: Constants) -> plants.Added:
    """Writes `[kinetics]` into a new version of the plant file, and leaves the rest as it is."""
    import tomlkit

    from app.services.setup.descriptions import table_of

    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, "engineer")
    newest = plants.versions(db, actor, plant_id)[0]
    if stored.plant.process != "activated-sludge":
        raise Refusal(
            'A plant with process = "{process}" uses no such constants.',
            process=stored.plant.process,
        )
    if constants.y * constants.k <= constants.b:
        raise Refusal("With Y·k no greater than b, sludge could never grow. Check the units.")
    document = tomlkit.parse(newest.source)
    values = constants.model_dump(exclude_defaults=True)
    own = table_of(document, stored.plant)
    own["kinetics"] = {name: float(f"{value:.4g}") for name, value in values.items()}
    return plants.add(db, actor, document.as_string(), based_on=newest.version)
