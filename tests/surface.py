"""The public surface as plain data, which `python tests/surface.py` prints for a release."""

import importlib
import inspect
import json

import peers

from pdgpu._cli.arguments import parser

MODULES = ["pdgpu", "pdgpu.compat", "pdgpu.plot", "pdgpu.sklearn", "pdgpu.torch"]


def shown(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def parameters(function):
    """Each parameter's name, kind and default; one that is required has no default."""
    return [
        [name, one.kind.name, *([] if one.default is one.empty else [shown(one.default)])]
        for name, one in inspect.signature(function).parameters.items()
        if name[0] != "_"
    ]


def imported(module_name):
    if module_name == "pdgpu.torch":
        peers.need("torch")
    return importlib.import_module(module_name)


def signatures(module_name):
    """The parameters of each public call, or the bases of an exception."""
    module, found = imported(module_name), {}
    for name in (*module.__all__, *getattr(module, "_CLASSES", ())):
        member = getattr(module, name)
        if inspect.isclass(member) and issubclass(member, Exception):
            found[name] = {"bases": [base.__name__ for base in member.__mro__[1:]]}
            continue
        found[name] = {"parameters": parameters(member)}
        for method, function in inspect.getmembers(member) if inspect.isclass(member) else ():
            is_inherited = str(getattr(function, "__module__", "")).startswith("torch")
            is_public = method[0] != "_" or method == "__len__"
            if inspect.isfunction(function) and is_public and not is_inherited:
                found[f"{name}.{method}"] = {"parameters": parameters(function)}
    return found


def flags():
    """Each spelling of each command's flags, and its positional arguments by place."""
    top, found = parser(), {}
    for command, options in {"": top, **top._subparsers._group_actions[0].choices}.items():
        places = iter(range(len(options._actions)))
        for action in options._actions:
            for spelling in action.option_strings or [f"argument {next(places)}"]:
                found[f"{command} {spelling}".strip()] = {
                    "values": action.nargs,
                    "default": repr(action.default),
                    "required": action.required,
                    "choices": sorted(action.choices or []),
                }
    return found


if __name__ == "__main__":
    parts = {**{name: signatures(name) for name in MODULES}, "flags": flags()}
    entries = {
        part: ",\n".join(f"  {json.dumps(name)}: {json.dumps(x)}" for name, x in members.items())
        for part, members in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in entries.items()) + "}")
