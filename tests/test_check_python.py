import platform

import pytest

from tools import check_python

USUAL = {
    "python_version_tuple": ("3", "12", "1"),
    "python_implementation": "CPython",
    "system": "Linux",
    "machine": "x86_64",
    "libc_ver": ("glibc", "2.28"),
}
APPLE = {"system": "Darwin", "machine": "arm64", "mac_ver": ("12.0.1",)}


@pytest.fixture
def pretend(monkeypatch):
    def to_be(machine):
        for name, answer in (USUAL | machine).items():
            monkeypatch.setattr(platform, name, lambda answer=answer: answer)

    return to_be


@pytest.mark.parametrize("machine", [{}, {"machine": "aarch64", "libc_ver": ("glibc", "2.100")}, APPLE])
def test_make_goes_on_where_the_pins_install(pretend, machine):
    pretend(machine)
    assert check_python.obstacle() is None


@pytest.mark.parametrize(
    ("machine", "named"),
    [
        ({"python_version_tuple": ("3", "10", "4")}, "CPython 3.10"),
        ({"python_version_tuple": ("3", "15", "0")}, "CPython 3.15"),
        ({"python_implementation": "PyPy"}, "PyPy 3.12"),
        ({"libc_ver": ("glibc", "2.17")}, "Linux with glibc 2.17"),
        ({"libc_ver": ("", "")}, "Linux without glibc"),
        (APPLE | {"machine": "x86_64"}, "64bit Darwin on x86_64"),
        (APPLE | {"mac_ver": ("11.7",)}, "macOS 11.7"),
    ],
)
def test_elsewhere_it_says_what_is_in_the_way(pretend, machine, named):
    pretend(machine)
    with pytest.raises(SystemExit, match=f"this is {named}.\nThey need CPython 3.11 to 3.14"):
        check_python.main()
