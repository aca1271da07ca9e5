"""The table of aliases at work, on a package made for the purpose."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FILES = {
    "shop/__init__.py": """
import sys
from app.aliases import AliasFinder
sys.meta_path.insert(0, AliasFinder({
    "shop.task": "shop.care.task",
    "shop.upkeep": "shop.care",
    "shop.care.task:run_job": "shop.care.task:run",
    "shop.care.task:weigh": "shop.heavy:weigh",
    "shop.care.task:Box.size": "length",
    "shop.care.task:Box.twice": "doubled",
}))
""",
    "shop/heavy.py": "def weigh(): return 7",
    "shop/care/__init__.py": "",
    "shop/care/task.py": """
def run(number): return number + 1
class Box:
    def __init__(self): self.length = 20
    def doubled(self): return 2 * self.length
""",
}
SCRIPTS = {
    "a module": "import shop.task as old, shop.care.task as new; print(old is new and 'care' in new.__spec__.name)",
    "a package": "import shop.upkeep.task as old; from shop.care import task; print(old is task)",
    "a name": "from shop.task import run_job, weigh; print(run_job(weigh()) == 8)",
    "attributes": "from shop.task import Box; print((Box().size, Box().twice()) == (20, 40))",
    "no other name": "from shop import task; print(not hasattr(task, 'missing'))",
    "nothing before it is asked for": "import sys, shop.task; print('shop.heavy' not in sys.modules)",
    "an old pickle": "import pickle; print(pickle.loads(b'cshop.task\\nBox\\n)R.').length == 20)",
    "a queued task": "from rq.utils import import_attribute; print(import_attribute('shop.task.run_job')(1) == 2)",
    "a spawned process": """
import multiprocessing
from shop.task import run_job
with multiprocessing.get_context('spawn').Pool(1) as pool:
    print(pool.map(run_job, [1]) == [2])
""",
}


@pytest.mark.parametrize("case", SCRIPTS)
def test_it_serves(case, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPTS[case]], cwd=tmp_path, env=environment, text=True)
    assert printed == "True\n"
