"""A live server on the test's database, one Chromium for the run, and signed-in readers."""

import os
import re
import shutil
import socket
import threading
import time

import pytest
import uvicorn
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

from app.server import create_app
from app.services.access import COMMAND_LINE
from app.services.accounts import people
from app.web.security import SECRET_COOKIE, csrf_token

PASSWORD = "correct horse battery"
# Long, as a first run compiles the models. Shorten it while writing a test.
PATIENCE_MS = 1000 * int(os.environ.get("BROWSER_PATIENCE_SECONDS", "120"))
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    """The same Argon2 with less work, as these tests sign in many times."""
    quick = PasswordHash([Argon2Hasher(time_cost=1, memory_cost=64, parallelism=1)])
    monkeypatch.setattr(people, "_passwords", quick)


@pytest.fixture(scope="package")
def application():
    """Made once, as compiling its routes and templates takes longer than most tests."""
    return create_app(None)


@pytest.fixture
def site(application, db):
    application.state.db = db
    return application


@pytest.fixture
def account(db):
    """Adds a user, named after the role unless told otherwise, and gives the name and password."""

    def add(role, name=None, plants=None):
        people.add_user(db, COMMAND_LINE, name or role, role, PASSWORD, plants)
        return name or role, PASSWORD

    return add


@pytest.fixture
def web(db, site, account):
    """`web("operator")` is a signed-in HTTP client that sends the CSRF token."""

    def make(role="engineer", name=None, plants=None):
        secret = people.sign_in(db, *account(role, name, plants), "test")
        headers = {"X-CSRF-Token": csrf_token(secret)}
        return TestClient(site, cookies={SECRET_COOKIE: secret}, headers=headers)

    return make


@pytest.fixture
def server(site):
    """The address of the site, served on a free port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        running = uvicorn.Server(uvicorn.Config(site, log_level="warning", lifespan="off"))
        thread = threading.Thread(target=running.run, args=([listener],))
        thread.start()
        while thread.is_alive() and not running.started:
            time.sleep(0.01)
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        running.should_exit = True
        thread.join()


# Playwright keeps an event loop running in this thread, so it must stop before other tests run.
@pytest.fixture(scope="package")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture
def visitor(browser, server):
    """Opens a page as a new visitor. A script error, a breach of the content policy, a server
    error, a missing static file or a request to another host fails the test."""
    contexts, faults = [], []

    def on_console(message):
        # Chromium logs each refused form. Answers are judged by `on_response`.
        if message.type == "error" and not re.search(r"status of \d{3}", message.text):
            faults.append(message.text)

    def on_response(response):
        if response.status >= (400 if "/static/" in response.url else 500):
            faults.append(f"{response.status} from {response.url}")

    def on_request(request):
        if not request.url.startswith((server, "data:", "blob:")):
            faults.append(f"A request to {request.url}")

    def open_page(**options):
        contexts.append(context := browser.new_context(base_url=server, **options))
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", on_console)
        context.on("weberror", lambda error: faults.append(str(error.error)))
        context.on("response", on_response)
        context.on("request", on_request)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def signed_in(db, server, visitor, account):
    """`signed_in("operator")` is a browser page of someone with that role."""

    def open_page(role="engineer", name=None, plants=None, **options):
        secret = people.sign_in(db, *account(role, name, plants), "test")
        page = visitor(**options)
        page.context.add_cookies([{"name": SECRET_COOKIE, "value": secret, "url": server}])
        return page

    return open_page
