import pytest

from tests.docs.test_integrating import DOCS, blocks


@pytest.mark.parametrize(("page", "printed"), [("../README.md", "optimal"), ("python.md", "Progress(")])
def test_the_code_runs(service, monkeypatch, capsys, page, printed):
    monkeypatch.chdir(DOCS.parent)
    monkeypatch.setenv("QUAYPLAN_URL", service.url)
    exec("".join(blocks(page, "python")), {})
    assert printed in capsys.readouterr().out
