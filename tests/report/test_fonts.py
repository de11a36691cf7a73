from greater_pre.findings import Findings
from greater_pre.formats.library_warnings import passed_on
from greater_pre.report.plots.figures import figure


def drawn_with(name, path):
    with passed_on(findings := Findings()), figure(path, size=(4, 2)) as drawn:
        axes = drawn.subplots()
        axes.barh([name], [1], label=name)
        axes.legend()
    texts = axes.get_legend().get_texts() + axes.get_yticklabels()
    return [text.get_text() for text in texts], [found.code for found in findings]


def test_a_letter_is_taken_from_any_font_that_has_it(tmp_path):
    name = "Łódź \N{HIRAGANA LETTER NO}"  # in STIX, which comes with matplotlib, but not in DejaVu
    assert drawn_with(name, tmp_path / "a.png") == ([name, name], [])


def test_a_letter_that_no_font_has_is_spelt_out_and_named(tmp_path):
    assert drawn_with("a\u0378", tmp_path / "a.png") == (["a<U+0378>"] * 2, ["missing-font"])


def test_a_font_without_the_weight_is_used_quietly(tmp_path, caplog):
    with figure(tmp_path / "a.png", size=(4, 2)) as drawn:
        drawn.suptitle("\N{HIRAGANA LETTER NO}", fontweight="ultralight")
    assert "font weight" not in caplog.text
