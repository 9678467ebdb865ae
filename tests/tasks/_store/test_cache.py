import numpy as np

from beban.tasks._store.cache import Cache, fingerprint

KEY = fingerprint("a day")


def saved():
    cache = Cache()
    cache.recall(KEY, lambda: np.arange(4.0))
    return cache.to_bytes()


def recalled(path):
    return Cache.load(path).recall(KEY, lambda: None)


def test_a_saved_memo_is_recalled(tmp_path):
    (tmp_path / "cache").write_bytes(saved())
    assert recalled(tmp_path / "cache").tolist() == [0, 1, 2, 3]


def test_any_damage_gives_an_empty_cache(tmp_path):
    content, path = saved(), tmp_path / "cache"
    assert recalled(path) is None
    for place in range(0, len(content), 7):
        for damaged in (content[:place], content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]):
            path.write_bytes(damaged)
            assert recalled(path) is None
