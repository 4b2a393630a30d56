import pytest

PLANT = "/api/v1/plants/mill"


def test_a_daily_plant_is_forecast_for_14_days_and_told_what_is_missing(client, mill):
    operator = client("operator")
    assert operator.get(f"{PLANT}/forecast").status_code == 404
    operator.post(f"{PLANT}/runs", json={"at": "2024-06-20T15:00"})
    answer = operator.get(f"{PLANT}/forecast").json()
    mlss = answer["signals"]["mlss"]
    assert (answer["at"], answer["step"]) == ("2024-06-20T00:00:00+09:00", "1d")
    assert (mlss["time"][0], len(mlss["time"]), mlss["unit"]) == (answer["at"], 14, "mg/L")
    assert mlss["p10"][0] < 3000 < mlss["p90"][0]
    assert "transparency" in answer["missing"]["transparency"].lower()


def test_a_what_if_needs_no_run_and_stores_none(client, mill):
    viewer = client("viewer")

    def mlss(waste_flow):
        body = {"changes": {"waste_flow": waste_flow}, "days": 30}
        return viewer.post(f"{PLANT}/what-if", json=body).json()["signals"]["mlss"]["p50"]

    assert len(mlss(60)) == 30
    assert mlss(120)[-1] < 0.8 * mlss(60)[-1]
    assert viewer.get(f"{PLANT}/forecast").status_code == 404


@pytest.mark.parametrize(
    ("changes", "cause"), [({"waste": 5}, '"waste_flow"'), ({"do": -1}, "cannot be negative")]
)
def test_an_impossible_what_if_is_refused(client, mill, changes, cause):
    answer = client("viewer").post(f"{PLANT}/what-if", json={"changes": changes})
    assert answer.status_code == 422
    assert cause in answer.json()["detail"]


def test_a_plant_with_no_readings_has_everything_withheld(client, add_plant):
    from tests.support.lab_sheet_plant import plant_file

    add_plant(plant_file())
    advice = client("operator").post(f"{PLANT}/runs").json()["recommendation"]
    assert advice["setpoints"]["waste_flow"]["status"] == "withheld"
    assert advice["setpoints"]["fm"]["status"] == "withheld"


def test_a_missing_wrong_or_revoked_token_is_refused(client, flocwise):
    viewer = client("viewer")
    assert viewer.get("/api/v1/plants").status_code == 200
    assert viewer.get("/api/v1/plants", headers={"Authorization": ""}).status_code == 401
    assert viewer.get("/api/v1/plants", headers={"Authorization": "Bearer x"}).status_code == 401
    flocwise("token", "revoke", "viewer-token")
    assert viewer.get("/api/v1/plants").status_code == 401
    assert viewer.get("/healthz").json() == {"status": "ok"}


def test_an_oversized_body_is_refused(client, mill):
    answer = client("operator").post(f"{PLANT}/readings", content=b" " * 32_000_001)
    assert answer.status_code == 413
