TEST_TOOLS += tests/bench/copy_relay tests/bench/ipa_load
tests_bench_copy_relay_SOURCES = tests/bench/copy_relay.c
tests_bench_copy_relay_LDADD =
tests_bench_ipa_load_SOURCES = tests/bench/ipa_load.c

# The whole folder is distributed, so that a new benchmark needs no line here.
EXTRA_DIST += tests/bench
