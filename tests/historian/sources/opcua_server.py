"""An OPC UA server as its own process, so that it can be killed.

Its historian is a file of JSON lines that the test appends to, whether or not the server runs.
A file `habits` beside it says how its history misbehaves.
"""

import asyncio
import json
import logging
import sys
from copy import copy
from datetime import datetime, timedelta
from pathlib import Path

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.history import HistoryDict
from asyncua.server.internal_session import InternalSession

TAGS = ("DO", "MLSS", "WAS")
PAGE = 7


class OneUser:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        return User(role=UserRole.User) if (username, password) == ("reader", "sesame") else None


def misbehave(manager, habits):
    answer = manager.read_history
    if habits.exists():
        InternalSession.max_connections = json.loads(habits.read_text()).get("sessions", 100)

    async def read_history(params):
        habit = json.loads(habits.read_text()) if habits.exists() else {}
        details = params.HistoryReadDetails
        if details.EndTime - details.StartTime > timedelta(days=habit.get("most_days", 9999)):
            await asyncio.sleep(3600)
        while "stalled" in habit and habits.exists():
            await asyncio.sleep(0.05)
        if params.TimestampsToReturn.name != habit.get("stamps", params.TimestampsToReturn.name):
            refusal = ua.StatusCode(getattr(ua.StatusCodes, habit["refusal"]))
            if habit["refusal"] == "BadTimestampsToReturnInvalid":  # of the whole request
                refusal.check()
            return [ua.HistoryReadResult(refusal)]
        return await answer(params)

    manager.read_history = read_history


async def serve(port, journal, keys=None):
    server = Server(user_manager=OneUser() if keys else None)
    history = HistoryDict(max_history_data_response_size=PAGE)
    server.iserver.history_manager.set_storage(history)
    misbehave(server.iserver.history_manager, Path(journal).with_name("habits"))
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    if keys:
        await server.set_application_uri("urn:test:server")
        await server.load_certificate(f"{keys}/server.pem")
        await server.load_private_key(f"{keys}/server.key.pem")
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    space = await server.register_namespace("urn:test:plant")
    waiting = ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadWaitingForInitialData))
    for tag in TAGS:
        node = await server.nodes.objects.add_variable(ua.NodeId(tag, space), tag, 0.0)
        await server.write_attribute_value(node.nodeid, waiting)
        await history.new_historized_node(node.nodeid, None)

    async def catch_up(lines):
        for tag, time, number, status in map(json.loads, lines):
            value = ua.DataValue(
                ua.Variant(None if number is None else float(number)),
                StatusCode=ua.StatusCode(status),
                SourceTimestamp=datetime.fromisoformat(time),
            )
            await history.save_node_value(ua.NodeId(tag, space), value)
            await server.write_attribute_value(ua.NodeId(tag, space), copy(value))

    with Path(journal).open() as lines:
        await catch_up(lines.readlines())
        async with server:
            while True:
                await asyncio.sleep(0.05)
                await catch_up(lines.readlines())


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    asyncio.run(serve(*sys.argv[1:]))
