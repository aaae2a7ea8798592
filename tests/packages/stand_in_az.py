"""Stands in for the Azure CLI: a few tenants in the JSON file $AZ_STATE, with every call recorded."""

import json
import os
import re
import subprocess
import sys
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import jmespath

Object = dict[str, Any]

GRAPH_APP = "00000003-0000-0000-c000-000000000000"
PERMISSIONS = ["AuditLog.Read.All", "GroupMember.Read.All", "Policy.Read.All", "RoleManagement.Read.Directory"]
PERMISSIONS += ["User.Read.All", "Directory.Read.All", "UserAuthenticationMethod.Read.All"]


def option(name: str) -> Any:
    return sys.argv[sys.argv.index(name) + 1] if name in sys.argv else None


def add(collection: list[Object], item: Object) -> Object:
    collection.append({"id": str(uuid.uuid4()), **item})
    return collection[-1]


def one(collection: list[Object], key: str, value: str) -> Object:
    return next((item for item in collection if item[key] == value), None) or sys.exit("Not Found")


def key_credential() -> Object:
    """Ends after --years, by default one, or a second before the certificate if that is sooner."""
    printed = subprocess.check_output(["openssl", "x509", "-noout", "-enddate"], input=option("--cert"), text=True)
    own_end = datetime.strptime(printed.strip(), "notAfter=%b %d %H:%M:%S %Y GMT").replace(tzinfo=UTC)
    asked_end = datetime.now(UTC) + timedelta(days=365.25 * int(option("--years") or 1))
    end = min(asked_end, own_end - timedelta(seconds=1))
    return {"displayName": option("--display-name"), "key": option("--cert"), "endDateTime": end.isoformat()}


def rest(state: Object, tenant: Object) -> Object | None:
    url, body = urlsplit(option("--url")), json.loads(option("--body") or "null")
    path = re.fullmatch(r"/v1.0/(\w+)(?:\(appId='(.+)'\)|/([^/]+))?(?:/(\w+))?", url.path)
    kind, app_id, object_id, child = path.groups()
    collection = tenant[kind]
    if not (app_id or object_id):
        if body and kind == "applications":
            blank = {"passwordCredentials": [], "keyCredentials": [], "requiredResourceAccess": []}
            return add(collection, {**body, **blank, "appId": str(uuid.uuid4())})
        if body:
            state["lag"] -= 1
            return add(collection, body) if state["lag"] < 0 else sys.exit("The appId does not reference an app")
        key, value = re.fullmatch(r"\$filter=(\w+) eq '(.*)'", unquote(url.query)).groups()
        return {"value": [item for item in collection if item.get(key) == value]}
    item = one(collection, "appId", app_id) if app_id else one(collection, "id", object_id)
    if child == "addPassword":
        number = len(item["passwordCredentials"]) + 1
        stored = add(item["passwordCredentials"], {**body["passwordCredential"], "keyId": f"key-{number}"})
        return {**stored, "secretText": state.get("secret", f"~new $ecret {number}")}
    if child:
        children = item.setdefault(child, [])
        return add(children, body) if body else {"value": children}
    return item.update(body) if body else item


def answer(state: Object) -> Object | None:
    command = " ".join(sys.argv[1:])
    if command.startswith("cloud show"):
        return {"name": state["cloud"]}
    if command.startswith("cloud set"):
        return state.update(cloud=option("--name"), tenant=None)
    if command.startswith("login"):
        return state.update(tenant=option("--tenant")) if "--allow-no-subscriptions" in command else sys.exit(1)
    if not state["tenant"]:
        sys.exit("Please run 'az login'")
    if command.startswith("account show"):
        return {"tenantId": state["tenant"]}
    roles = [{"id": f"role-of-{name}", "value": name} for name in PERMISSIONS]
    blank = {"applications": [], "servicePrincipals": [{"id": "graph", "appId": GRAPH_APP, "appRoles": roles}]}
    tenant = state["tenants"].setdefault(state["tenant"], blank)
    if command.startswith("rest"):
        return rest(state, tenant)
    app = one(tenant["applications"], "appId", option("--id"))
    if command.startswith("ad app permission add"):
        access = {"id": option("--api-permissions").removesuffix("=Role")}
        return app["requiredResourceAccess"].append({"resourceAccess": [access]})
    if command.startswith("ad app credential reset") and "--append" in command:
        return app["keyCredentials"].append(key_credential())
    sys.exit(f"unexpected call: {command}")


def answer_or_fail(state: Object) -> Object | None:
    """Each of state["faults"] fails one call that contains its "call": before it has an effect, or after if "late"."""
    fault = next((fault for fault in state["faults"] if fault["call"] in " ".join(sys.argv)), None)
    if not fault:
        return answer(state)
    state["faults"].remove(fault)
    if fault["late"]:
        answer(state)
    sys.exit(f"ERROR: {fault['error']}")


def main() -> None:
    file = Path(os.environ["AZ_STATE"])
    state = json.loads(file.read_text())
    state["calls"].append(sys.argv[1:])
    try:
        result = answer_or_fail(state)
    finally:
        file.write_text(json.dumps(state))
    result = jmespath.search(option("--query"), result) if option("--query") else None
    for row in result if isinstance(result, list) else [result] if result else []:
        print(*(row if isinstance(row, list) else [row]), sep="\t")


main()
