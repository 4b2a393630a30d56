"""A real mail server and a real HTTP server on loopback, which keep what they are sent."""

import asyncio
import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP


class Mailbox:
    """`answers` are given to the next messages in place of taking them."""

    def __init__(self):
        self.messages, self.recipients, self.answers, self.port = [], [], [], None

    async def handle_DATA(self, server, session, envelope):
        if self.answers:
            return self.answers.pop(0)
        self.recipients.append(envelope.rcpt_tos)
        content = envelope.content.replace(b"\r\n", b"\n")
        self.messages.append(email.message_from_bytes(content, policy=email.policy.default))
        return "250 OK"

    @property
    def subjects(self):
        return [message["Subject"] for message in self.messages]


@contextmanager
def mail_server(monkeypatch, security="none", ssl=None, **options):
    """Sets the environment that points Flocwise at it."""
    mailbox, loop = Mailbox(), asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def session():
        return SMTP(mailbox, hostname="localhost", loop=loop, **options)

    starting = loop.create_server(session, "127.0.0.1", 0, ssl=ssl)
    server = asyncio.run_coroutine_threadsafe(starting, loop).result()
    settings = {"HOST": "127.0.0.1", "PORT": server.sockets[0].getsockname()[1]}
    for name, value in (settings | {"SECURITY": security, "FROM": "flocwise@example.org"}).items():
        monkeypatch.setenv(f"FLOCWISE_SMTP_{name}", str(value))

    async def stop():
        server.close()
        sessions = asyncio.all_tasks() - {asyncio.current_task()}
        for task in sessions:
            task.cancel()
        await asyncio.gather(*sessions, return_exceptions=True)

    try:
        yield mailbox
    finally:
        asyncio.run_coroutine_threadsafe(stop(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        hook.requests.append((self.path, dict(self.headers), body))
        answer = hook.answers.pop(0) if hook.answers else 204
        if answer == "hang up":
            return
        if answer == "stall":
            hook.released.wait()
            return
        self.send_response(answer)
        self.send_header("Location", f"{hook.url}/moved")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


class Hook(ThreadingHTTPServer):
    """`answers` are given to the next requests: a status, "hang up" or "stall"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests, self.answers, self.released = [], [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/hook"

    @property
    def payloads(self):
        return [json.loads(body) for *_, body in self.requests]

    @property
    def types(self):
        return [payload["type"] for payload in self.payloads]


@contextmanager
def web_server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Hook() as hook:
        thread = threading.Thread(target=hook.serve_forever, args=(0.02,))
        thread.start()
        try:
            yield hook
        finally:
            hook.released.set()
            hook.shutdown()
            thread.join()
