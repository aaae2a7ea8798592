"""What an operator would write for an export. Prints how many users it counted."""

import json
import sys
from collections import Counter

FLAGS = ["userType", "isAdmin", "isMfaRegistered", "isMfaCapable", "isPasswordlessCapable"]
FLAGS += ["isSsprRegistered", "isSsprEnabled", "isSsprCapable"]


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as file:
        rows = json.load(file)
    print(Counter(tuple(row.get(flag) for flag in FLAGS) for row in rows).total())


if __name__ == "__main__":
    main()
