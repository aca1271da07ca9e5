"""Says plainly when the pinned packages have no wheels for this Python. It must run on Python 3.6 too."""

import platform
import sys
import sysconfig

# .ci/prove-pins holds these to the pins.
VERSIONS = ["3.11", "3.12", "3.13", "3.14"]
LEAST_GLIBC = "2.28"
LEAST_MACOS = "12.0"


def obstacle() -> "str | None":
    """What this Python or this machine is, if that is in the way."""
    version = ".".join(platform.python_version_tuple()[:2])
    if platform.python_implementation() != "CPython" or version not in VERSIONS:
        return f"{platform.python_implementation()} {version}"
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "a free-threaded Python"
    machine = (platform.system(), platform.machine())
    if machine in (("Linux", "x86_64"), ("Linux", "aarch64")) and sys.maxsize > 2**32:
        library, release = platform.libc_ver()
        if library != "glibc":
            return "Linux without glibc"
        return f"Linux with glibc {release}" if numbers(release) < numbers(LEAST_GLIBC) else None
    if machine == ("Darwin", "arm64"):
        release = platform.mac_ver()[0]
        return f"macOS {release}" if numbers(release) < numbers(LEAST_MACOS) else None
    return f"{platform.architecture()[0]} {platform.system()} on {platform.machine()}"


def numbers(release: str) -> "list[int]":
    return [int(part) for part in release.split(".")]


def main() -> None:
    found = obstacle()
    if found:
        sys.exit(
            f"Quayplan's pinned packages do not install here: this is {found}.\n"
            f"They need CPython {VERSIONS[0]} to {VERSIONS[-1]}, on one of these:\n"
            f"  Linux on x86_64 or aarch64, with glibc {LEAST_GLIBC} or later\n"
            f"  macOS {LEAST_MACOS} or later on Apple silicon\n"
            f"To choose another Python: make PYTHON=python{VERSIONS[0]}"
        )


if __name__ == "__main__":
    main()
