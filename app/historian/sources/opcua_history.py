"""Reads an OPC UA node's raw history, in pages."""

from collections.abc import AsyncIterator
from datetime import datetime

from asyncua import Node, ua

from app.historian.sources.opcua_values import time_of

PAGE = 5_000  # values asked for at once
MOST_IDLE_PAGES = 50  # a busy server may answer with only a continuation point, but not for ever

_STAMPS = (ua.TimestampsToReturn.Both, ua.TimestampsToReturn.Source, ua.TimestampsToReturn.Server)


async def pages(node: Node, start: datetime, end: datetime) -> AsyncIterator[list[ua.DataValue]]:
    """The values that have a time, oldest page first. Pages may overlap by a value.

    A server that keeps one of the two timestamps refuses to give both, and not all in the same
    words. So after any refusal each is asked for alone.
    """
    refusals = []
    for stamps in _STAMPS:
        try:
            async for page in _pages(node, start, end, stamps):
                yield page
                start = max([start, *filter(None, map(time_of, page))])
        except ua.UaStatusCodeError as refusal:
            if refusal.code == ua.StatusCodes.BadTimeout:
                raise TimeoutError from refusal
            refusals.append(refusal)
        else:
            return
    raise min(refusals, key=lambda refusal: "Timestamp" in ua.StatusCode(refusal.code).name)


async def _pages(
    node: Node, start: datetime, end: datetime, stamps: ua.TimestampsToReturn
) -> AsyncIterator[list[ua.DataValue]]:
    details = ua.ReadRawModifiedDetails(
        IsReadModified=False,
        StartTime=start,
        EndTime=end,
        NumValuesPerNode=PAGE,
        ReturnBounds=False,
    )
    wanted = ua.HistoryReadValueId(NodeId=node.nodeid)
    request = ua.HistoryReadParameters(details, stamps, False, [wanted])
    reached, idle = start, 0
    while idle < MOST_IDLE_PAGES:
        [result] = await node.session.history_read(request)
        if result.StatusCode.value == ua.StatusCodes.BadNoData:
            return
        if result.StatusCode.is_bad():
            raise ua.UaStatusCodeError(result.StatusCode.value)
        page = getattr(result.HistoryData, "DataValues", None) or []
        yield [value for value in page if time_of(value)]
        newest = max(filter(None, map(time_of, page)), default=reached)
        idle = 0 if newest > reached else idle + 1
        reached, wanted.ContinuationPoint = max(newest, reached), result.ContinuationPoint
        if not result.ContinuationPoint:
            if len(page) < PAGE:
                return
            details.StartTime = reached  # some servers cut a full page off without a point
    raise ua.UaStatusCodeError(ua.StatusCodes.BadContinuationPointInvalid)
