"""Cases of ./dev torture that once had a wrong answer."""
import sys

import pytest

from harness import ROOT, execute, with_python

pytestmark = with_python


@pytest.mark.parametrize("kind, seed", [
    pytest.param("targets", 18, id="a second attempt in units that make the pencil nearly singular"),
    pytest.param("nonsymmetric", 701664, id="a Jordan block across the edge, beside a fast mode"),
])
def test_the_answer_is_not_wrong(kind, seed):
    said = execute(sys.executable, "-B", ROOT / "tests/torture/worker.py", kind, seed, seed + 1).stdout
    assert f"case {seed} right" in said or f"case {seed} unverified" in said
