"""The prior and the reports, worked out from a problem's record."""
