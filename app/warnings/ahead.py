"""A forecast as means of calendar days, which is what a permit counts."""

from datetime import datetime

from app.balance.ledger import days_ahead
from app.forecasting.results import Forecast
from app.plant.situation import Situation


def daily_means(situation: Situation, forecast: Forecast, signal: str) -> dict[datetime, float]:
    """By the middle of the band, and by the start of each day. Today's counts its readings too."""
    if (band := forecast.signals.get(signal)) is None:
        return {}
    return days_ahead(situation.history, signal, forecast.at, band.p50)
