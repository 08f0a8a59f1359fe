mapping_libdejima_a_SOURCES += mapping/wire/ber.c mapping/wire/m3ua.c mapping/wire/mtp.c mapping/wire/names.c \
	mapping/wire/sccp.c mapping/wire/sccp_address.c mapping/wire/tcap.c

UNIT_TESTS += tests/unit/wire/test_wire
tests_unit_wire_test_wire_SOURCES = tests/unit/wire/test_wire.c tests/unit/wire/suite.h tests/unit/wire/ansi41_tests.c \
	tests/unit/wire/ber_tests.c tests/unit/wire/explain_tests.c tests/unit/wire/mtp_tests.c \
	tests/unit/wire/sccp_tests.c tests/unit/wire/tcap_tests.c
tests_unit_wire_test_wire_LDADD = $(UNIT_LIBS)
