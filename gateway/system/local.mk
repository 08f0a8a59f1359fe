gateway_libgateway_a_SOURCES += gateway/cli/usage.c gateway/system/clock.h gateway/system/log.c gateway/system/log.h
