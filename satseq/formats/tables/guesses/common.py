"""What the guesses share: how many cells they look at, and what some cells look like."""

import re

# Looking at more cells would cost time on long orders, and rarely change a guess.
SAMPLE = 2000  # distinct cells that are enough to tell a kind
GLANCE = 20  # distinct cells that are enough to rule one out

NOTHING = {"n/a", "n.a.", "k.a.", "none", "keine", "ohne", "null", "nan", "-", "–", "—"}
TRIPLES = re.compile(r"\d{3}([, ]\d{3})+")  # 403,610 is two codes rather than a number
PROFILE_ADVICE = "say what the column holds with --profile, for which satseq inspect -o writes a file"
