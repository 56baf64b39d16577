"""Where the checkout is, and the files that releases stored. Those are never regenerated."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
