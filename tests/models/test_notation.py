import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitkit import FitkitError
from fitkit.models import parse

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
#: A tree is a kind of element, or (whether in parallel, its branches).
trees = st.recursive(
    st.sampled_from(["R", "C", "L"]),
    lambda branch: st.tuples(st.booleans(), st.lists(branch, min_size=2, max_size=3)),
    max_leaves=7,
)


def written(tree, numbers, s):
    """The text of ``tree``, and its impedance when the element numbered k has the value k."""
    if isinstance(tree, str):
        k = next(numbers)
        return f"{tree}{k}", {"R": k, "C": 1 / (s * k), "L": s * k}[tree]
    texts, impedances = zip(*(written(branch, numbers, s) for branch in tree[1]), strict=True)
    if tree[0]:
        return f"p({','.join(texts)})", 1 / sum(1 / z for z in impedances)
    return "-".join(texts), sum(impedances)


@quick
@given(trees, st.sampled_from(["", " ", "\t "]))
def test_any_tree_is_read_as_it_was_written(tree, gap):
    text, impedance = written(tree, itertools.count(1), 0.7123j)
    model = parse(re.sub(r"([-,()])", rf"{gap}\1{gap}", text))
    values = {name: int(name[1:]) for name in re.findall(r"[RCL]\d+", text)}
    np.testing.assert_allclose(
        model.evaluate([0.7123 / (2 * np.pi)], quantity="impedance", **values), impedance
    )
    assert str(parse(str(model))) == str(model)


@quick
@given(trees, st.integers(0, 200), st.integers(0, 3), st.text("p(),-+*RCW01 _é²٣\n", max_size=3))
def test_any_slip_gives_a_model_or_a_refusal(tree, place, lost, typed):
    text = written(tree, itertools.count(1), 1j)[0]
    place %= len(text) + 1
    text = text[:place] + typed + text[place + lost :]
    try:
        elements = [each.name for each in parse(text).terms[0].tree.elements]
    except FitkitError as error:
        assert str(error).endswith(".")
    else:
        assert elements == [name.replace("_", "") for name in re.findall(r"[RCLW]_?\d+", text)]


@pytest.mark.parametrize(
    ("text", "place", "fix"),
    [
        ("R0-p(R1,C1", "its end", "Close it with )"),
        ("R0-p(R1,C1))", "character 12 (')')", "closes nothing"),
        ("R0-p(R1-C1)", "character 11 (')')", "two branches or more"),
        ("R0-(R1,C1)", "character 4 ('(')", "Write p(a,b)"),
        ("R0--C1", "character 4 ('-')", "an element or p( is missing"),
        ("R0-", "its end", "an element or p( is missing"),
        ("R0 C1", "character 4 ('C1')", "a-b for series"),
        ("R0-p(R1+W1,C1)", "character 8 ('+')", "go on with - or a comma"),
        ("R-p(R,C)", "character 1 ('R')", "Write R1"),
        ("R0-p(R1,cpe2)", "character 9 ('cpe2')", "Write CPE2"),
        ("R0-p(R1,Q1)", "character 9 ('Q1')", "Use R, C, L, CPE"),
        ("R0-p(R0,C1)", "character 6 ('R0')", "its own number"),
        ("R0-spring1", "character 4 ('spring1')", "one family"),
        ("__import__('os').getcwd()", "character 1 ('__import__')", "Use R, C, L, CPE"),
        ("-".join(f"R{k}" for k in range(17)), "character 55 ('R16')", "at most 16 elements"),
        ("p(" * 7 + "R1", "character 13 ('p(')", "at most 6 deep"),
    ],
)
def test_a_refusal_gives_the_place_and_the_fix(text, place, fix):
    with pytest.raises(FitkitError) as refusal:
        parse(text)
    assert f"at {place}:" in str(refusal.value)
    assert fix in str(refusal.value)


def test_a_huge_text_is_refused_briefly():
    with pytest.raises(FitkitError, match="the limit is 400") as refusal:
        parse("p(" * 100_000)
    assert len(str(refusal.value)) < 200


def test_other_spellings_are_the_same_network():
    assert str(parse(" R_0 – p(R_1, p(C_1, W_1)) + inductance")) == "R0-p(R1,C1,W1)+inductance"


def test_a_misspelt_term_is_not_taken_for_a_network():
    with pytest.raises(FitkitError, match=r"unknown term 'cole-col'.*randles"):
        parse("cole-col")
