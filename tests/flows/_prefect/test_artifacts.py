import re

import pytest
from markdown_it import MarkdownIt

from beban.flows._prefect.artifacts import escape, slug

NAMES = ["a|b", "![x](x.png)", "[x](y)", "<img src=x>", "**b** _i_ `c` ~~s~~", "a\\|b", "&lt;", "one\n\n# two"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text_in_a_table(name):
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(f"| {escape(name)} |\n| --- |")
    (cell,) = [token for token in tokens if token.type == "inline"]
    assert [(part.type, part.content) for part in cell.children] == [("text", " ".join(name.split()))]


def test_keys_are_valid_and_tell_series_apart():
    keys = [slug(name) for name in ["east", "East", "a b", "a-b", "東京", "大阪", *NAMES]]
    assert len(set(keys)) == len(keys)
    assert all(re.fullmatch("[a-z0-9][a-z0-9-]*", key) for key in keys)
