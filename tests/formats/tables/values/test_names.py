from greater_pre.formats.tables.values.names import name_key, plain_words, words_of


def test_case_accents_and_punctuation_do_not_count():
    assert plain_words("Rivière d'Ain_2") == ["riviere", "d", "ain", "2"]
    assert name_key("Große Röder") == name_key("GROSSE-RODER") == "grosseroder"


def test_a_capital_may_begin_a_word():
    assert words_of("LOQUnit SiteID") == ["loq", "unit", "site", "id"]
    assert plain_words("McKenzie") == ["mckenzie"]
