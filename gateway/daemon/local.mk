gateway_libgateway_a_SOURCES += \
	gateway/daemon/alarms.c \
	gateway/daemon/daemon.c \
	gateway/daemon/daemon.h \
	gateway/daemon/drain.c \
	gateway/daemon/reload.c \
	gateway/daemon/state.h \
	gateway/daemon/traffic.c
gateway_dejima_SOURCES += gateway/cli/run.c
