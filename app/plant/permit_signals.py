"""The other signals that a permit's loads and removals are worked out from."""

from app.common.conversion import conversion
from app.common.errors import Refusal
from app.plant.catalogue import SIGNALS, suggestion
from app.plant.description import Plant
from app.plant.permit import Limit
from app.plant.whole_sheet import inherits

FLOWS = ("effluent_flow", "influent_flow")  # a day's flow is the first that it has


def is_known(plant: Plant, signal: str) -> bool:
    """An earlier permit may name a signal of the plant's own that has since been dropped."""
    return signal in SIGNALS or signal in plant.signals


def influent_of(plant: Plant, signal: str) -> str | None:
    """What a removal is counted from: the raw sewage, where the plant samples that."""
    if not signal.startswith("effluent_"):
        return None
    what = signal.removeprefix("effluent_")
    names = [f"raw_{what}", f"influent_{what}", *["influent_tkn"] * (what == "tn")]
    logged = [name for name in names if name in plant.signals]
    return next(iter(logged + [name for name in names if name in SIGNALS][-1:]), None)


def is_summed(plant: Plant, signal: str) -> bool:
    """Whether it is a flow that each of the plant's trains meters, and the plant does not."""
    trains = plant.trains.values()
    by_train = bool(trains) and all(t.has(signal) and not inherits(t, signal) for t in trains)
    return signal in FLOWS and by_train and not plant.has(signal)


def lacking(plant: Plant, limit: Limit) -> list[str]:
    """What a limit is worked out from, and the plant does not log."""
    needed = [limit.signal]
    if limit.kind == "load" and not plant.has(FLOWS[0]) and not is_summed(plant, FLOWS[0]):
        needed.append(FLOWS[1])
    if limit.kind == "removal":
        needed += filter(None, [influent_of(plant, limit.signal)])
    return [name for name in needed if not plant.has(name) and not is_summed(plant, name)]


def in_mg_per_litre(plant: Plant, signal: str) -> float | None:
    """What one of the signal's units comes to, if it is a concentration."""
    entry = plant.entry(signal)
    if not entry.own:
        return 1.0 if entry.measure in ("concentration", "alkalinity") else None
    try:
        return conversion(entry.unit, "mg/L")[0]
    except Refusal:
        return None


def require_known(plant: Plant, signal: str) -> None:
    if not is_known(plant, signal):
        hint = suggestion(signal, sorted({*SIGNALS, *plant.signals}))
        raise Refusal('"{name}" is not a signal. {hint}', name=signal[:40], hint=hint)


def _check(plant: Plant, limit: Limit) -> None:
    require_known(plant, signal := limit.signal)
    if limit.kind in ("load", "removal") and in_mg_per_litre(plant, signal) is None:
        raise Refusal("{signal} is no concentration, so it has no load or removal.", signal=signal)
    if limit.kind == "removal":
        influent = influent_of(plant, signal)
        if influent is None or in_mg_per_litre(plant, influent) is None:
            raise Refusal(
                "{signal} has no influent concentration to count a removal from. For a signal of "
                "the plant's own, name the two effluent_NAME and influent_NAME.",
                signal=signal,
            )


def check_permit(plant: Plant) -> None:
    """A limit may be on a signal that is not logged yet: its periods are then unsampled."""
    for limit in plant.permit.limits:
        try:
            _check(plant, limit)
        except Refusal as refusal:
            raise Refusal(
                "{name}: {problem}", name="permit.limits", problem=refusal.message
            ) from None
