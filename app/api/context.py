"""What every route is given: the database, and who holds the token."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.common.errors import Unauthenticated
from app.services.access import Actor, Database
from app.services.accounts import people

_bearer = HTTPBearer(auto_error=False, description="A token from `flocwise token add`.")


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


Db = Annotated[Database, Depends(_database)]


def _caller(
    db: Db, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Actor:
    if credentials is None:
        raise Unauthenticated('Send the header "Authorization: Bearer TOKEN".')
    return people.token_holder(db, credentials.credentials)


Caller = Annotated[Actor, Depends(_caller)]
