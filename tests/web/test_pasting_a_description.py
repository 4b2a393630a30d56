from app.services.access import COMMAND_LINE
from app.services.setup import plants
from tests.plant.test_pasting_a_plant_file import SAVED


def test_the_command_and_the_page_store_a_text_that_can_be_edited(db, flocwise, web, tmp_path):
    (path := tmp_path / "plant.toml").write_bytes(SAVED["old Mac line ends"].encode("utf-16"))
    assert flocwise("plant", "add", path).exit_code == 0
    client, pasted = web(), f"```toml\n{SAVED['no-break spaces'].replace('4000', '3000')}```"
    client.post("/plants/a/plant", data={"source": pasted, "based_on": 1})
    sizes = {"volume": "3000", "area": "500", "depth": "4", "shown_in": "metric", "based_on": 2}
    client.post("/plants/a/plant/sizes", data=sizes)
    stored = plants.get(db, COMMAND_LINE, "a")
    assert (stored.version, stored.plant.tank.volume, stored.plant.clarifier.area) == (3, 3000, 500)
