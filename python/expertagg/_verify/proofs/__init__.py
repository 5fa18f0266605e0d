"""The mathematics of each kind of proof."""
