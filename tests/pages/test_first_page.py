"""What a new process does before it shows anything."""

import subprocess
import sys

from mosic_core.common.resources import DASHBOARD

FIRST_PAGE = """
import sys
from streamlit.testing.v1 import AppTest
from pages.shared import navigation

loaded = []
navigation.warm_up = lambda: loaded.append({"torch", "shap", "numba", "causalml"} & set(sys.modules))
app = AppTest.from_file(sys.argv[1], default_timeout=240).run()
assert app.title and not app.exception
print(loaded[-1])
"""


def test_the_first_page_is_drawn_before_the_heavy_libraries_are_imported():
    command = [sys.executable, "-c", FIRST_PAGE, DASHBOARD / "app.py"]
    assert subprocess.run(command, cwd=DASHBOARD, check=True, stdout=subprocess.PIPE, text=True).stdout == "set()\n"
