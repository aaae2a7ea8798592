"""What an operator would write without the exporter. Prints how many users it counted."""

import os
from collections import Counter

import requests

FLAGS = ["userType", "isAdmin", "isMfaRegistered", "isMfaCapable", "isPasswordlessCapable"]
FLAGS += ["isSsprRegistered", "isSsprEnabled", "isSsprCapable"]


def main() -> None:
    session = requests.Session()
    session.verify = "ca.pem"
    token_url = f"{os.environ['AZURE_AUTHORITY_HOST']}/tenant/oauth2/v2.0/token"
    token = session.post(token_url, timeout=60).json()["access_token"]
    session.headers["Authorization"] = f"Bearer {token}"

    users: Counter[tuple[object, ...]] = Counter()
    methods: Counter[str] = Counter()
    preferred: Counter[str] = Counter()
    url = os.environ["ENTRA_EXPORTER_GRAPH_URL"]
    url += "/v1.0/reports/authenticationMethods/userRegistrationDetails"
    while url:
        page = session.get(url, timeout=60).json()
        for row in page["value"]:
            users[tuple(row.get(flag) for flag in FLAGS)] += 1
            methods.update(row["methodsRegistered"])
            preferred[row["userPreferredMethodForSecondaryAuthentication"]] += 1
        url = page.get("@odata.nextLink")
    print(users.total())


if __name__ == "__main__":
    main()
