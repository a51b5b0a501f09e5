"""The words that any table uses for yes, for no, and for a cell that has no value."""

YES_NO = dict.fromkeys(("1", "yes", "y", "true", "t", "x"), True) | dict.fromkeys(("0", "no", "n", "false"), False)
_BLANKS = ("", "-", "--", "---", "–", "—", "−", "/", "n/a", "n.a.", "n.a", "na", "not applicable", "null", "NaN")
BLANKS = frozenset(spelt for word in _BLANKS for spelt in (word, word.lower(), word.upper(), word.capitalize()))
BLANK_WORDS = frozenset("".join(filter(str.isalpha, word)).lower() for word in _BLANKS)  # their letters alone
