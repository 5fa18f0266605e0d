"""`python -m _verify FILE`, for a copy of this folder with nothing else installed."""

import sys
from pathlib import Path

from . import Refusal, check, read_document, taken_as_given

if len(sys.argv) != 2:
    sys.exit("usage: python -m _verify FILE")
try:
    document = read_document(Path(sys.argv[1]).read_bytes())
    findings = check(document)
except (Refusal, OSError) as error:
    sys.exit(f"verification failed: {error}")
findings.assumed = tuple(taken_as_given(document).values())
print(findings)
