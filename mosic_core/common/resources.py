"""Where the dashboard's files are: inside the package once installed, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
DASHBOARD = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard" / "app.py").exists() else _PACKAGE.parent
ASSETS = DASHBOARD / "assets"
