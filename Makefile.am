# One Makefile builds everything. Each folder's local.mk adds to the variables that start here.

WARNINGS = -Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wundef -Wwrite-strings
AM_CPPFLAGS = -D_GNU_SOURCE -DSYSCONFDIR='"$(sysconfdir)"' -I$(srcdir)/include -I$(srcdir)/mapping \
	-I$(srcdir)/gateway -I$(builddir)/gateway $(patsubst -I%,-isystem %,$(filter-out -I/usr/include/,$(DEPENDENCIES_CFLAGS)))
AM_CFLAGS = -std=c11 -O2 -pthread $(WARNINGS) $(WERROR) $(SANITIZERS)
# Test programs take the translator's ordinary code, which links in a moment.
AM_LDFLAGS = -Wl,--as-needed $(NO_LTO)
ARFLAGS = cr

noinst_LIBRARIES = mapping/libdejima.a gateway/libgateway.a
mapping_libdejima_a_CFLAGS = $(AM_CFLAGS) -O3 $(LTO)
mapping_libdejima_a_SOURCES =
gateway_libgateway_a_SOURCES =

bin_PROGRAMS = gateway/dejima
gateway_dejima_LDFLAGS = -Wl,--as-needed -O3 $(LTO)
gateway_dejima_SOURCES = gateway/cli/main.c gateway/cli/commands.h

# What programs link with: the translator alone, or all of the gateway.
GATEWAY_LIBS = gateway/libgateway.a mapping/libdejima.a $(DEPENDENCIES_LIBS) -lcsv -lsctp -lnetsnmpagent -lnetsnmp -lm
LDADD = $(GATEWAY_LIBS)
UNIT_LIBS = $(GATEWAY_LIBS) $(CMOCKA_LIBS)

# Unit tests go in UNIT_TESTS; programs that other tests and the benchmarks start go in TEST_TOOLS.
UNIT_TESTS =
TEST_TOOLS =
check_PROGRAMS = $(UNIT_TESTS) $(TEST_TOOLS)
TESTS = $(UNIT_TESTS)
AM_TESTS_ENVIRONMENT = export DEJIMA_SOURCE='$(abs_srcdir)';

BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = README.md COPYING dev .ci/run .clang-format .clang-tidy .flake8 include docs tests/run tests/lint

.PHONY: test-programs
test-programs: $(BUILT_SOURCES)
	@$(MAKE) $(AM_MAKEFLAGS) $(bin_PROGRAMS) $(check_PROGRAMS)

include mapping/wire/local.mk
include mapping/ansi41/local.mk
include mapping/plan/local.mk
include mapping/rewrite/local.mk
include mapping/relay/local.mk
include gateway/system/local.mk
include gateway/table/local.mk
include gateway/config/local.mk
include gateway/link/local.mk
include gateway/billing/local.mk
include gateway/capture/local.mk
include gateway/monitor/local.mk
include gateway/cluster/local.mk
include gateway/simulator/local.mk
include gateway/daemon/local.mk
include conf/local.mk
include tests/unit/relay/local.mk
include tests/system/local.mk
include tests/interop/local.mk
include tests/fuzz/local.mk
include tests/bench/local.mk
