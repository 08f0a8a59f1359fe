TEST_TOOLS += tests/bench/copy_relay tests/bench/ipa_load
tests_bench_copy_relay_SOURCES = tests/bench/copy_relay.c
tests_bench_copy_relay_LDADD =
tests_bench_ipa_load_SOURCES = tests/bench/ipa_load.c

EXTRA_DIST += tests/bench/relay tests/bench/relays.py tests/bench/sctp tests/bench/soak
