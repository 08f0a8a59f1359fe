mapping_libdejima_a_SOURCES += mapping/relay/record.c

gateway_libgateway_a_SOURCES += \
	gateway/billing/billing.h \
	gateway/billing/format/line.c \
	gateway/billing/format/line.h \
	gateway/billing/format/manifest.c \
	gateway/billing/format/manifest.h \
	gateway/billing/format/moment.c \
	gateway/billing/format/moment.h \
	gateway/billing/format/reader.c \
	gateway/billing/format/reader.h \
	gateway/billing/reports/calendar.c \
	gateway/billing/reports/calendar.h \
	gateway/billing/reports/calls.c \
	gateway/billing/reports/cells.c \
	gateway/billing/reports/cells.h \
	gateway/billing/reports/file_list.c \
	gateway/billing/reports/file_list.h \
	gateway/billing/reports/money.c \
	gateway/billing/reports/money.h \
	gateway/billing/reports/output.c \
	gateway/billing/reports/output.h \
	gateway/billing/reports/partner_file.c \
	gateway/billing/reports/partner_file.h \
	gateway/billing/reports/progress.c \
	gateway/billing/reports/progress.h \
	gateway/billing/reports/rates.c \
	gateway/billing/reports/rates.h \
	gateway/billing/reports/reconcile.c \
	gateway/billing/reports/records.c \
	gateway/billing/reports/records.h \
	gateway/billing/reports/report.c \
	gateway/billing/reports/report.h \
	gateway/billing/reports/settle.c \
	gateway/billing/reports/tally.c \
	gateway/billing/reports/tally.h \
	gateway/billing/reports/verify.c \
	gateway/billing/writer/back_off.h \
	gateway/billing/writer/backlog.c \
	gateway/billing/writer/backlog.h \
	gateway/billing/writer/billing.c \
	gateway/billing/writer/hand_over.c \
	gateway/billing/writer/hand_over.h \
	gateway/billing/writer/open_file.c \
	gateway/billing/writer/open_file.h \
	gateway/billing/writer/repair.c \
	gateway/billing/writer/store.c \
	gateway/billing/writer/store.h \
	gateway/billing/writer/worker.c \
	gateway/billing/writer/worker.h

gateway_dejima_SOURCES += gateway/cli/billing.c

UNIT_TESTS += tests/unit/billing/test_billing
tests_unit_billing_test_billing_SOURCES = \
	tests/unit/billing/cell_tests.c \
	tests/unit/billing/desk.c \
	tests/unit/billing/desk.h \
	tests/unit/billing/disk.c \
	tests/unit/billing/disk.h \
	tests/unit/billing/fault_tests.c \
	tests/unit/billing/format_tests.c \
	tests/unit/billing/record_tests.c \
	tests/unit/billing/suite.h \
	tests/unit/billing/test_billing.c \
	tests/unit/billing/writer_tests.c
tests_unit_billing_test_billing_LDADD = $(UNIT_LIBS)
tests_unit_billing_test_billing_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=pwrite,--wrap=pwrite64,--wrap=ftruncate,--wrap=ftruncate64 \
	-Wl,--wrap=fsync,--wrap=fdatasync,--wrap=renameat,--wrap=clock_gettime

TEST_TOOLS += tests/bench/billing_records
tests_bench_billing_records_SOURCES = tests/bench/billing_records.c
EXTRA_DIST += tests/bench/settle
