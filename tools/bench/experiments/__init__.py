"""The experiments of tools/bench/papers."""
