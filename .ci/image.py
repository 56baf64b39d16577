"""Builds the images, and runs in them each `docker` line of docs/gpu.md, less its GPUs.

With no Docker engine it takes buildah, as root, and a minimal Debian in place of Ubuntu.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BASE = "localhost/pdgpu-stand-in"
BUILDAH = ["buildah", "--storage-driver", "vfs", "--root", str(ROOT / "build" / "images")]
CERTIFICATES = Path("/etc/ssl/certs/ca-certificates.crt")


def run(*command: str | Path, folder: Path = ROOT) -> None:
    print("+", shlex.join(map(str, command)), flush=True)
    subprocess.run(command, cwd=folder, check=True)


def buildah(*arguments: str | Path) -> str:
    return subprocess.check_output([*BUILDAH, *arguments], text=True).strip()


def documented_commands(data: Path) -> list[list[str]]:
    text = (ROOT / "docs" / "gpu.md").read_text().replace("\\\n", " ")
    text = text.replace(" --gpus all", "").replace("$(id -u)", str(os.getuid()))
    lines = re.findall(r"^docker .*", text.replace("$PWD", str(data)), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def make_stand_in(scratch: Path) -> None:
    """It trusts the certificates that this machine does, so that pip reaches the same index."""
    system = scratch / "system"
    run("debootstrap", "--variant=minbase", "bookworm", system)
    shutil.copy(CERTIFICATES, system / "etc" / "host-certificates.crt")
    (system / "etc" / "pip.conf").write_text("[global]\ncert = /etc/host-certificates.crt\n")
    container = buildah("from", "scratch")
    buildah("add", container, system, "/")
    buildah("config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", container)
    buildah("commit", "--quiet", "--rm", container, BASE)


def with_buildah(verb: str, arguments: list[str]) -> None:
    if verb == "build":
        options = ["--isolation", "chroot", "--pull-never", "--build-arg", f"BASE={BASE}"]
        run(*BUILDAH, "build", *options, *arguments)
        return
    parser = argparse.ArgumentParser()
    parser.add_argument("--rm", action="store_true")
    for flag, name in (("-v", "volume"), ("-w", "workingdir"), ("-u", "user")):
        parser.add_argument(flag, dest=name)
    parser.add_argument("image")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    given = vars(parser.parse_args(arguments))
    container = buildah("from", "--pull-never", given["image"])
    default = json.loads(buildah("inspect", container))["OCIv1"]["config"]["Cmd"]
    options = [
        f"--{name}={given[name]}" for name in ("volume", "workingdir", "user") if given[name]
    ]
    try:
        run(
            *BUILDAH, "run", "--isolation=chroot", *options, container, *given["command"] or default
        )
    finally:
        buildah("rm", container)


def main(scratch: Path) -> None:
    engine = (
        shutil.which("docker")
        and not subprocess.run(["docker", "info"], capture_output=True).returncode
    )
    if not engine:
        if missing := [name for name in ("buildah", "debootstrap") if not shutil.which(name)]:
            raise SystemExit(
                f"there is no Docker engine, so run: apt-get install {' '.join(missing)}"
            )
        shutil.rmtree(BUILDAH[-1], ignore_errors=True)
        make_stand_in(scratch)
    (data := scratch / "data").mkdir()
    (data / "a.txt").write_text("0 4\n1 2\n")
    (data / "b.txt").write_text("0 5\n")
    commands = documented_commands(data)
    for command in commands:
        if engine:
            run(*command)
        else:
            with_buildah(command[1], command[2:])
    print(f"{len(commands)} commands passed, with {'Docker' if engine else 'buildah on Debian 12'}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
