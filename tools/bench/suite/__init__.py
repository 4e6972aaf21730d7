"""The benchmark that tools/bench/run starts."""
