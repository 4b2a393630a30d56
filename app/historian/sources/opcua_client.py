"""An OPC UA session, with the security that the plant file asks for."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from asyncua import Client, ua
from asyncua.crypto import security_policies
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from app.common.errors import Refusal
from app.common.text import joined, text
from app.historian.sources.sink import password_of
from app.plant.sources import Source

SESSION_TIMEOUT = 120_000  # ms; a controller has few sessions, so a dead one must not linger

_POLICIES = (  # strongest first
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
_SIGN_IN = text("Check username and the password in password_env.")
_TRUST = text("Add Flocwise's certificate to those that the server trusts.")
_NEXT_STEPS = {
    "BadUserAccessDenied": _SIGN_IN,
    "BadIdentityTokenRejected": _SIGN_IN,
    "BadIdentityTokenInvalid": _SIGN_IN,
    "BadCertificateUntrusted": _TRUST,
    "BadSecurityChecksFailed": _TRUST,
}


@asynccontextmanager
async def session(source: Source, timeout: float) -> AsyncIterator[Client]:
    """`timeout` is the seconds that an answer may take."""
    host, port = source.address
    netloc = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    url = urlsplit(source.url)._replace(netloc=netloc).geturl()
    client = Client(url, timeout=timeout, watchdog_intervall=timeout)
    client.name = client.description = "Flocwise"
    client.application_uri = client.product_uri = "urn:flocwise"
    client.session_timeout = max(SESSION_TIMEOUT, round(2000 * timeout))
    if source.username:
        client.set_user(source.username)
        client.set_password(password_of(source) or "")
    try:
        await _secure(client, source)
        await client.connect()
        yield client
    except ua.UaStatusCodeError as error:
        name = ua.StatusCode(error.code).name
        said, step = text("The server answered {name}.", name=name), _NEXT_STEPS.get(name)
        raise Refusal(joined(said, step) if step else said) from None
    finally:
        with suppress(Exception):  # the server may be gone
            await asyncio.wait_for(client.disconnect(), timeout=3)
        client.disconnect_socket()


async def _secure(client: Client, source: Source) -> None:
    endpoints = await client.connect_and_get_server_endpoints()
    if not (source.certificate and source.private_key and source.trust):
        if all(e.SecurityMode != ua.MessageSecurityMode.None_ for e in endpoints):
            raise Refusal(
                "The server takes only secure connections. "
                "Give certificate, private_key and trust in the plant file."
            )
        return
    own, trusted = _certificate(source.certificate), _certificate(source.trust)
    offered = {(e.SecurityMode, e.SecurityPolicyUri): e for e in endpoints}
    # The list comes unauthenticated, so a weaker mode in it is never a reason to stop encrypting.
    mode = ua.MessageSecurityMode.SignAndEncrypt
    policy = next((p for p in _POLICIES if (mode, p.URI) in offered), None)
    if policy is None:
        raise Refusal("The server offers no SignAndEncrypt endpoint with Basic256Sha256 or newer.")
    server_der = trusted.public_bytes(Encoding.DER)
    if not (offered[mode, policy.URI].ServerCertificate or b"").startswith(server_der):
        raise Refusal(
            "The server's certificate is not the one in {trust}. If it was renewed, put the new "
            "one there.",
            trust=str(source.trust),
        )
    with suppress(x509.ExtensionNotFound, IndexError):  # servers insist that the two agree
        names = own.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    key = _read(source.private_key)
    try:
        await client.set_security(
            policy,
            own.public_bytes(Encoding.DER),
            CertProperties(key, "pem" if b"-----BEGIN" in key else "der"),
            server_certificate=server_der,
            mode=mode,
        )
    except (ValueError, TypeError):
        raise Refusal(
            "{private_key} is not a private key without a passphrase.",
            private_key=str(source.private_key),
        ) from None


def _read(path: str) -> bytes:
    if not Path(path).is_file():
        raise Refusal(
            "There is no file {path} on the machine that runs the worker.", path=str(path)
        )
    return Path(path).read_bytes()


def _certificate(path: str) -> x509.Certificate:
    content = _read(path)
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificate(content)
        return x509.load_der_x509_certificate(content)
    except ValueError:
        raise Refusal("{path} is not a certificate in PEM or DER form.", path=str(path)) from None
