# None of these needs libFuzzer. test_campaign.py does, and `tests/fuzz/run` runs that.
sheaf_unit_tests(LAYER codecs LIBRARIES fuzz_harness)
add_dependencies(test_fuzz_harnesses sheaf-replay)
