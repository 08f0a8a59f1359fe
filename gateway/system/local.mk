gateway_libgateway_a_SOURCES += \
	gateway/system/clock.h \
	gateway/system/log.c \
	gateway/system/log.h \
	gateway/system/chores.c \
	gateway/system/chores.h \
	gateway/system/thread.c \
	gateway/system/thread.h
gateway_libgateway_a_SOURCES += gateway/cli/usage.c
