gateway_libgateway_a_SOURCES += gateway/cluster/exchange.c gateway/cluster/exchange.h \
	gateway/cluster/redis_connection.c gateway/cluster/redis_connection.h \
	gateway/cluster/shared_memory.c gateway/cluster/shared_memory.h

UNIT_TESTS += tests/unit/cluster/test_shared_memory
tests_unit_cluster_test_shared_memory_SOURCES = tests/unit/cluster/test_shared_memory.c \
	tests/unit/cluster/rig.c tests/unit/cluster/rig.h
tests_unit_cluster_test_shared_memory_LDADD = $(UNIT_LIBS)

EXTRA_DIST += tests/bench/redis
