import runpy

import numba
import pytest
from numba.core import caching

SOURCE = "from beban.models._base.kernel import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Each call defines the function anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "doubling.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "doubling.py"), run_name=__name__)["double"]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_emptied_cache_is_made_again(compiled, tmp_path, pattern):
    compiled()(1)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(b"")
    assert compiled()(2) == 4
    again = compiled()
    assert again(3) == 6
    assert again.stats.cache_hits


def test_no_writable_folder_is_needed(compiled, monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert compiled()(2) == 4
