gateway_libgateway_a_SOURCES += \
	gateway/config/addresses.c \
	gateway/config/charging.c \
	gateway/config/config.c gateway/config/config.h \
	gateway/config/document.c gateway/config/document.h \
	gateway/config/keys.c gateway/config/keys.h \
	gateway/config/ledger.c gateway/config/ledger.h \
	gateway/config/links.c \
	gateway/config/loader.c gateway/config/loader.h \
	gateway/config/nodes.c \
	gateway/config/numbering.c \
	gateway/config/partners.c \
	gateway/config/report.c gateway/config/report.h \
	gateway/config/routes.c \
	gateway/config/rows.c \
	gateway/config/sections.h \
	gateway/config/services.c \
	gateway/config/siblings.c \
	gateway/config/sides.c \
	gateway/config/values.c

gateway_dejima_SOURCES += gateway/cli/check.c

UNIT_TESTS += tests/unit/config/test_config
tests_unit_config_test_config_SOURCES = \
	tests/unit/config/faults.c \
	tests/unit/config/fixture.c tests/unit/config/fixture.h \
	tests/unit/config/manual.c \
	tests/unit/config/settings.c \
	tests/unit/config/tables.c
tests_unit_config_test_config_LDADD = $(UNIT_LIBS)

EXTRA_DIST += tests/bench/routes
