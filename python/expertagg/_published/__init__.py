"""The problem that published rate tables make, and its estimates for groups of people."""
