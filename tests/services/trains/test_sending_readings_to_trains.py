import pytest

from app.common.errors import NotFound, Refusal
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE, Actor
from app.services.data import corrections, exports, lab_entry, taking_back
from app.services.live import sources
from app.services.operations import backups
from app.services.setup import plants
from tests.support import two_trains
from tests.support.two_trains import DAYS, LEVELS

TRAINS = ("creek.east", "creek.west")


def post(client, plant_id, **by_signal):
    listed = [{"time": "2024-07-01", "signal": s, "value": v} for s, v in by_signal.items()]
    return client.post(f"/api/v1/plants/{plant_id}/readings", json={"readings": listed})


def test_one_upload_reaches_each_train_and_counts_a_shared_reading_once(creek, values):
    assert (creek.new, creek.files[0].unused) == (DAYS * len(LEVELS), [])
    for plant_id, mlss in zip(TRAINS, (3000, 2400), strict=True):
        assert values(plant_id, "mlss") == pytest.approx([mlss] * DAYS, rel=0.02)
        assert values(plant_id, "influent_flow") == values("creek", "influent_flow")


def test_an_upload_that_fails_for_one_train_stores_nothing_for_any(db, tmp_path, creek, values):
    with pytest.raises(Refusal):
        two_trains.upload(db, tmp_path, "date,MLSS E,MLSS W (gal/d)\n03/07/2024,3000,2400\n")
    assert len(values("creek.east", "mlss")) == DAYS


def test_taking_an_import_back_restores_every_train(db, tmp_path, creek):
    def everything():
        return ["".join(exports.csv_text(db, COMMAND_LINE, one)) for one in ("creek", *TRAINS)]

    before = everything()
    wrong = "date,temperature,MLSS W\n2024-06-30,17,2500\n2024-07-01,17,2500\n"
    account = two_trains.upload(db, tmp_path, wrong)
    assert (account.new, account.replaced) == (2, 2)
    with pytest.raises(NotFound, match='under "creek"'):
        taking_back.take_back(db, COMMAND_LINE, "creek.west", account.number)
    done = taking_back.take_back(db, COMMAND_LINE, "creek", account.number)
    assert (done.removed, done.restored) == (2, 2)
    assert everything() == before


def test_a_client_sends_to_the_plant_or_to_one_train(creek, client, values):
    scada = client("operator")
    assert post(scada, "creek", temperature=16.5, **{"mlss.west": 2450}).json()["new"] == 2
    assert post(scada, "creek.east", mlss=3050).json()["new"] == 1
    assert [values(one, "temperature")[-1] for one in TRAINS] == [16.5, 16.5]
    assert [values(one, "mlss")[-1] for one in TRAINS] == [3050, 2450]
    assert "Name one: mlss.east or mlss.west" in post(scada, "creek", mlss=3000).json()["detail"]


def test_the_plant_gives_back_its_trains_readings_page_by_page(creek, client):
    viewer, found, url = client("viewer"), [], "/api/v1/plants/creek/readings?limit=101"
    while url:
        page = viewer.get(url).json()
        found, url = found + [(r["time"], r["signal"]) for r in page["readings"]], page["next"]
    assert found == sorted(set(found))
    assert len(found) == DAYS * len(LEVELS)


def test_the_plants_export_can_be_imported_elsewhere(db, tmp_path, creek, new_database):
    exported, other = "".join(exports.csv_text(db, COMMAND_LINE, "creek")), new_database()
    two_trains.load(other, tmp_path, content=exported)
    assert "".join(exports.csv_text(other, COMMAND_LINE, "creek")) == exported
    other.close()


def test_a_backup_keeps_the_trains_with_their_plant(db, tmp_path, creek, new_database):
    backups.back_up(db, tmp_path / "all.zip")
    backups.restore(other := new_database(), tmp_path / "all.zip")
    assert plants.every(other, COMMAND_LINE) == plants.every(db, COMMAND_LINE)
    assert taking_back.take_back(other, COMMAND_LINE, "creek", creek.number).removed == creek.new
    other.close()


def test_one_lab_form_has_what_is_shared_and_a_box_for_each_sludge(db, creek, values):
    boxes = [box.signal for box in lab_entry.boxes(db, COMMAND_LINE, "creek")]
    assert boxes[3:6] == ["effluent_ss", "mlss.east", "return_flow.east"]
    samples = {"effluent_ss": (8.2, Quality.GOOD), "mlss.west": (24000, Quality.GOOD)}
    assert list(lab_entry.save(db, COMMAND_LINE, "creek", "2024-07-01", samples)) == ["mlss.west"]
    samples["mlss.west"] = (2410, Quality.GOOD)
    assert lab_entry.save(db, COMMAND_LINE, "creek", "2024-07-01", samples) == {}
    assert [values(one, "effluent_ss")[-1] for one in TRAINS] == [8.2, 8.2]
    assert [len(values(one, "mlss")) for one in TRAINS] == [DAYS, DAYS + 1]


def test_a_shared_sample_is_entered_and_corrected_for_all_from_either_train(db, creek, values):
    lab_entry.save(
        db, COMMAND_LINE, "creek.east", "2024-07-01", {"effluent_ss": (8.2, Quality.GOOD)}
    )
    assert values("creek.west", "effluent_ss")[-1] == 8.2
    new = {"reason": "Misread", "value": (7.9, Quality.GOOD)}
    corrections.review(
        db, COMMAND_LINE, "creek.west", "effluent_ss", "2024-07-01", "correct", **new
    )
    assert [values(one, "effluent_ss")[-1] for one in ("creek", *TRAINS)] == [7.9] * 3


def test_someone_limited_to_a_train_changes_no_others_readings(db, creek, values):
    east = Actor("east shift", "operator", frozenset({"creek.east"}))
    lab_entry.save(db, east, "creek.east", "2024-07-01", {"effluent_ss": (8.2, Quality.GOOD)})
    corrections.review(db, east, "creek.east", "effluent_ss", "2024-06-30", "bad", reason="Spilt")
    assert [len(values(one, "effluent_ss")) for one in TRAINS] == [DAYS + 1, DAYS]
    assert ",bad" not in "".join(exports.csv_text(db, COMMAND_LINE, "creek.west"))


def test_a_live_source_of_the_plant_is_run_once_for_every_trains_tags(db, add_plant):
    add_plant(two_trains.plant_file('[sources.scada]\nkind = "mqtt"\nurl = "mqtt://localhost"'))
    [assignment] = sources.assignments(db)
    columns = {name: assignment.plant.column(name) for name in assignment.plant.stored}
    assert assignment.plant.id == "creek"
    assert sorted(assignment.source.tags(columns).values()) == sorted(LEVELS)
