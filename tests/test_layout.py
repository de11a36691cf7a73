import pkgutil
import re
from pathlib import Path

import greater_pre

ROOT = Path(__file__).parent.parent
MODULES = {module.name for module in pkgutil.iter_modules(greater_pre.__path__)}


def test_no_subpackage_hides_a_public_name():
    assert not MODULES & set(greater_pre.__all__)


def test_the_architecture_page_names_every_package_and_only_real_files():
    page = (ROOT / "docs/architecture.md").read_text()
    packages = {name for name in MODULES if (ROOT / "greater_pre" / name).is_dir()}
    assert {name for name in packages if f"{name}/" not in page} == set()
    files = re.findall(r"`([\w/]+\.py)`", page)
    homes = (ROOT, ROOT / "greater_pre")
    assert [file for file in files if not any((home / file).is_file() for home in homes)] == []
