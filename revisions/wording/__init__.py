"""How answers are put: tables, words, rounded figures and footnotes."""
