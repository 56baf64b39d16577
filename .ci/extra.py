"""Prints the requirements of one of the installed pdgpu's extras."""

import importlib.metadata
import re
import sys


def requirements(extra: str) -> list[str]:
    found = []
    for line in importlib.metadata.requires("pdgpu") or []:
        requirement, _, marker = line.partition(";")
        if f'"{extra}"' not in marker:
            continue
        if own := re.fullmatch(r"pdgpu\[(.*)\]", requirement.strip()):
            found += [item for other in own[1].split(",") for item in requirements(other)]
        else:
            found.append(requirement)
    return found


print(*requirements(sys.argv[1]), sep="\n")
