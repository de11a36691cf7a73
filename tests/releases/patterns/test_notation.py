import pytest
from hypothesis import given
from hypothesis import strategies as st

from greater_pre.findings import Findings, InputError
from greater_pre.releases.patterns.library import list_patterns
from greater_pre.releases.patterns.pattern import pattern_of


def read(pattern, parameters="", library=None, findings=None):
    return pattern_of(pattern, parameters, library, findings or Findings())


def meaning(pattern):
    return [(term.weight, term.profiles) for term in pattern.terms]


def marked(finding):
    """The text above the mark, and what stands before it."""
    _, text, mark = finding.cause.split("\n")
    return text[4 : mark.index("^")], text[mark.index("^") : len(mark)]


@pytest.mark.parametrize(
    ("pattern", "parameters"),
    [
        ("0.5[03,06,01,01]2[01,01,01,01]", "[[8:30,18],[[6,7]],[],[]][[],[],[],[]]"),
        (" 0.5 * [3, 6, 1] + 2 * [1, 1, 1] ", "[ [8.5, 18] ] []"),
        ("0,5[3,6,1]2[1,1,1]", "[[8.5]][[[],[],[]]]"),
        ("0,5[3;6;1]2[1;1;1]", "[[8,5;18];[[6;7]]][[];[];[[]]]"),
    ],
)
def test_spellings_of_one_pattern(pattern, parameters):
    plain = read("0.5[3,6,1]2[1,1,1]", "[[8.5,18],[[6,7],1,1],[]][[],[],[]]")
    assert meaning(read(pattern, parameters)) == meaning(plain)


@pytest.mark.parametrize(
    ("pattern", "parameters", "code", "before", "at", "expected"),
    [
        ("[3,6", "", "bad-pattern", "[3,6", "", "',' or ']'"),
        ("[3,6]", "", "bad-pattern", "[3,6", "]", "[daily,weekly,yearly]"),
        ("[3,6,2,1,1]", "", "bad-pattern", "[3,6,2,1,", "1", "[daily,weekly,yearly]"),
        ("[3,,2]", "", "bad-pattern", "[3,", ",", "a value"),
        ("[3 6,2]", "", "bad-pattern", "[3 ", "6", "',' or ']'"),
        ("[3,6,2]]", "", "bad-pattern", "[3,6,2]", "]", "'[' or the end"),
        ("-1[3,6,2]", "", "bad-pattern", "", "-1", "a weight of 0 or more"),
        ("1 2[3,6,2]", "", "bad-pattern", "1 ", "2", "'['"),
        ("[3,6,2]5", "", "bad-pattern", "[3,6,2]5", "", "[daily,weekly,yearly]"),
        ("[25,1,1]", "", "unknown-pattern", "[", "25", "1 to 24"),
        ("[1,1,1][1,12,1]", "", "unknown-pattern", "[1,1,1][1,", "12", "1 to 11"),
        ("[1,1,1.5]", "", "unknown-pattern", "[1,1,", "1.5", "1 to 14"),
        ("0[1,1,1]", "", "nothing-released", "", "0[1,1,1]", "a weight above 0"),
        ("[3,1,1]", "[[8,25]]", "bad-parameter", "[[8,", "25", "a time from 0 to 24"),
        ("[3,1,1]", "[[8,nan]]", "bad-parameter", "[[8,", "nan", "a time from 0 to 24"),
        ("[3,1,1]", "[[18,8]]", "bad-parameter", "[", "[18,8]", "in order"),
        ("[3,1,1]", "[[8,9,10]]", "bad-parameter", "[[8,9,", "10", "']'"),
        ("[3,1,1]", "[8,18]", "bad-parameter", "[", "8", "a list"),
        ("[3,1,1]", "[][]", "bad-parameter", "[]", "[]", "a part"),
        ("[12,1,1]", "[[6,7,8,round]]", "bad-parameter", "[[6,7,8,", "round", "triangular"),
        ("[1,6,1]", "[[],[[6,8]]]", "bad-parameter", "[[],[[6,", "8", "1 (Monday) to 7"),
        ("[23,1,1]", "[[1,18,2,4]]", "bad-parameter", "[", "[1,18,2,4]", "2 at most"),
        ("[3,1,1]", "[[8,8]]", "nothing-released", "[", "[8,8]", "some time"),
        ("[1,7,1]", "[[],[[]]]", "nothing-released", "[[],", "[[]]", "some time"),
        ("[1,1,6]", "[[],[],[9,9]]", "nothing-released", "[[],[],", "[9,9]", "some time"),
        ("[24,1,1]", "[[[0,0]]]", "nothing-released", "[", "[[0,0]]", "some time"),
        ("[11,1,1]", "[[8,9,5]]", "peaks-do-not-fit", "[", "[8,9,5]", "fewer"),
        ("[9,1,1]", "[[0,24,49]]", "peaks-do-not-fit", "[", "[0,24,49]", "fewer"),
        ("[1,10,1]", "[[],[1,5,6]]", "peaks-do-not-fit", "[[],", "[1,5,6]", "fewer"),
        ("[1,1,14]", "[[],[],[1,6,9]]", "peaks-do-not-fit", "[[],[],", "[1,6,9]", "fewer"),
    ],
)
def test_a_fault_is_marked(errors, pattern, parameters, code, before, at, expected):
    (found,) = errors(read, pattern, parameters)
    assert (found.code, marked(found)) == (code, (before, at))
    assert expected in found.mend


def test_a_long_text_is_cut_round_the_mark(errors):
    (found,) = errors(read, "[1,1,1]" * 20 + "[1,99,1]" + "[1,1,1]" * 20)
    assert marked(found)[1] == "99" and len(found.cause) < 200


def test_deep_brackets_are_an_error(errors):
    assert errors(read, "[1,1,1]", "[" * 100_000)[0].code == "bad-parameter"


@given(
    st.sampled_from(["[11,6,4]", "[24,11,14,2]", "[4,7,13]", "2[23,8,6]1[8,10,2]"]),
    st.lists(st.sampled_from([*"[[[]]],,;01 ", "7", "24", "0:01", "1e9", "block", "é"])),
)
def test_any_text_is_read_or_marked(pattern, pieces):
    for texts in ((pattern, "[[" + "".join(pieces) + "]]"), ("".join(pieces), "")):
        try:
            assert read(*texts).terms
        except InputError as fault:
            assert "^" in fault.findings[0].cause


@pytest.mark.parametrize(
    ("pattern", "parameters", "words"),
    [
        ("[1,6,1]", "[[],[6,7]]", "written [[6,7]]"),
        ("[1,1,2]", "[[],[],[31,32]]", "written [[31,32]]"),
        ("[1,8,1]", "[[],[[1,6]]]", "what Sunday does"),
        ("[17,1,1]", "[[7,8,9,15,17,19,2,block]]", "all have height 1"),
    ],
)
def test_what_is_valid_but_unlikely_gets_a_warning(pattern, parameters, words):
    findings = Findings()
    read(pattern, parameters, findings=findings)
    assert [(f.severity, words in f.cause) for f in findings] == [("warning", True)]


def test_a_library_extends_and_overrides(table, year, errors):
    library = table(
        "Level|ID|Name|Shape|Defaults",
        "Daily|101|Night shift|window|[0,6]",
        "daily|3|Early start|window|[6]",
    )
    assert year("[101,1,1]", library=library)[0, 0].tolist() == pytest.approx([4] * 6 + [0] * 18)
    daily = list_patterns(library).query("level == 'daily'").set_index("id")
    assert daily.loc[3, ["defaults", "defaults_from"]].tolist() == ["[6,18]", "sources.tsv"]
    assert "1 to 24, 101" in errors(read, "[99,1,1]", "", library)[0].mend
    assert list_patterns().defaults[2] == "[8,18]"


def test_faults_in_a_library_name_their_rows(table, errors):
    rows = ["hourly|1|window|", "daily|30|wave|", "daily|x|window|", "daily|31|window|[8,99]"]
    library = table("Level|ID|Shape|Defaults", *rows, "daily|32|window|", "daily|32|window|")
    assert [(found.code, found.line) for found in errors(list_patterns, library)] == [
        ("unknown-level", 2),
        ("unknown-shape", 3),
        ("not-whole", 4),
        ("bad-parameter", 5),
        ("repeated-id", 7),
    ]
