from itertools import islice
from pathlib import Path

import pytest

from app.common.errors import Forbidden, Refusal
from app.historian.sources.sink import tags_of
from app.plant.description import Plant
from app.plant.plant_file import parse
from app.services.access import COMMAND_LINE, Actor
from app.services.live.source_feed import pauses
from app.services.setup import plants

PLANT = """
id = "works"
name = "Works"
timezone = "UTC"
step = "15min"
signals = { do = { column = "AIT301" }, mlss = {} }
[sources]
"""
OPC = 'kind = "opcua", url = "opc.tcp://scada.example", prefix = "ns=2;s="'
MQTT = 'kind = "mqtt", url = "mqtt://broker.example"'


def plant_with(keys):
    return parse(f"{PLANT}scada = {{ {keys} }}")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "modbus"', "sources.scada.kind: must be 'opcua', 'mqtt' or 'folder'"),
        ('kind = "mqtt"', 'url = "mqtt://scada.example:1883"'),
        ('kind = "opcua", url = "http://scada.example"', 'url = "opc.tcp://'),
        ('kind = "mqtt", url = "mqtt://broker.example:99999"', "needs the address"),
        ('kind = "mqtt", url = "mqtt://broker.example/works"', "goes in prefix"),
        ('kind = "folder"', "needs the folder"),
        ('kind = "folder", path = "drop"', "must be a full path"),
        ('kind = "folder", path = "/drop", pattern = "../*.csv"', "inside the folder"),
        (f'{MQTT}, user = "a"', 'Did you mean "username"'),
        (f'{MQTT}, path = "/drop"', 'not a key of kind "mqtt"'),
        (f'{MQTT}, username = "a", password_env = "HOME"', "starts with FLOCWISE_SOURCE_"),
        (f'{MQTT}, password_env = "FLOCWISE_SOURCE_A"', "needs a username"),
        (f'{MQTT}, trust = "/ca.pem"', "mqtts://"),
        (f'{MQTT}, prefix = "works/#"', "no # or +"),
        (f'{MQTT}, signals = ["mlvss"]', 'Did you mean "mlss"'),
        (f'{OPC}, certificate = "/a.pem", private_key = "/b.pem"', "the server's certificate"),
        ('kind = "opcua", url = "opc.tcp://scada.example"', "must be a node id"),
    ],
)
def test_a_mistake_is_refused_with_where_it_is_and_what_to_write(keys, message):
    with pytest.raises(Refusal, match=r"sources\.scada") as refused:
        plant_with(keys)
    assert message in str(refused.value)


@pytest.mark.parametrize(
    "keys",
    [
        f'{MQTT}, password = "sesame"',
        f'{MQTT}, username = "a", password_env = "sesame"',
        'kind = "mqtt", url = "mqtt://a:sesame@broker.example"',
    ],
)
def test_a_password_in_the_plant_file_is_refused_and_not_repeated(keys):
    with pytest.raises(Refusal, match="password_env") as refused:
        plant_with(keys)
    assert "sesame" not in str(refused.value)


@pytest.mark.parametrize(
    ("keys", "tags"),
    [
        (f'{OPC}, signals = ["do"], history = "2d"', {"do": "ns=2;s=AIT301"}),
        (f'{MQTT}, prefix = "works"', {"do": "works/AIT301", "mlss": "works/mlss"}),
    ],
)
def test_a_signals_column_after_the_prefix_is_its_tag_also_once_stored(keys, tags):
    plant = Plant.model_validate(plant_with(keys).model_dump(mode="json"))
    assert tags_of(plant, plant.sources["scada"]) == tags


def test_pauses_between_attempts_double_up_to_a_minute():
    for pause, most in zip(islice(pauses(), 8), [1, 2, 4, 8, 16, 32, 60, 60], strict=True):
        assert most / 2 < pause <= most


def test_only_the_command_line_gives_a_source_the_servers_files_or_passwords(db, add_plant):
    def edit(line):
        return plants.add(db, Actor("command line", "admin"), PLANT + line).stored.plant.sources

    secret = f'a = {{ {MQTT}, username = "reader", password_env = "FLOCWISE_SOURCE_A" }}\n'
    folder = 'b = { kind = "folder", path = "/srv/lab" }\n'
    for line in (secret, folder, f'a = {{ {MQTT.replace("t:", "ts:")}, trust = "/ca.pem" }}'):
        with pytest.raises(Forbidden, match="flocwise plant add"):
            edit(line)
    assert plants.every(db, COMMAND_LINE) == []
    assert edit(f"a = {{ {MQTT} }}")

    add_plant(PLANT + secret + folder)
    for line in (
        secret.replace("broker.example", "other.example"),
        secret.replace("SOURCE_A", "SOURCE_B"),
        folder.replace("/srv/lab", "/srv"),
        folder.replace(" }", ', pattern = "**" }'),
    ):
        with pytest.raises(Forbidden):
            edit(line)
    renamed = edit(secret.replace("a = {", 'broker = { prefix = "works",'))
    assert [(name, source.prefix) for name, source in renamed.items()] == [("broker", "works")]


def test_the_manuals_example_is_a_plant_file():
    manual = (Path(__file__).parents[3] / "docs" / "sources.md").read_text()
    example = manual.split("```toml")[1].split("```")[0]
    plant = parse('id = "a"\nname = "A"\ntimezone = "UTC"\nstep = "15min"' + example)
    assert tags_of(plant, plant.sources["scada"])["do"] == "ns=2;s=Tank1.DO"
    assert tags_of(plant, plant.sources["outfall"]) == {"effluent_nh4": "mill/outfall/analyser/nh4"}
