gateway_libgateway_a_SOURCES += gateway/cluster/exchange.c gateway/cluster/exchange.h \
	gateway/cluster/redis_connection.c gateway/cluster/redis_connection.h \
	gateway/cluster/shared_memory.c gateway/cluster/shared_memory.h
