"""The parts of fuzz/campaign."""
