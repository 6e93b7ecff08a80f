"""Cases of ./dev torture that once had a wrong answer, or were refused for a false reason."""
import json
import sys

import pytest

from harness import ROOT, execute, with_python

pytestmark = with_python


def verdict(kind, seed):
    said = execute(sys.executable, "-B", ROOT / "tests/torture/worker.py", kind, seed, seed + 1).stdout
    return json.loads(said.split("case ", 1)[1])["verdict"]


@pytest.mark.parametrize("kind, seed", [
    pytest.param("targets", 18, id="a second attempt in units that make the pencil nearly singular"),
    pytest.param("multiple", 224356, id="six copies, whose roundings add up"),
    pytest.param("targets", 5401, id="a rough guard just past the edge, under a loose tolerance"),
    pytest.param("nonsymmetric", 701664, id="a Jordan block across the edge, beside a fast mode"),
])
def test_the_answer_is_not_wrong(kind, seed):
    assert verdict(kind, seed) in ("right", "unverified")


@pytest.mark.parametrize("kind, seed", [
    pytest.param("nonsymmetric", 1100642, id="a shift on a Jordan block, beside which the others look infinite"),
    pytest.param("nonsymmetric", 1100662, id="constraints of index 3 beside rates over seven decades"),
    pytest.param("quadratics", 3220, id="a sequence whose wanted roots are all zero"),
])
def test_a_regular_pencil_is_not_refused(kind, seed):
    assert verdict(kind, seed) in ("right", "unverified")
