gateway_libgateway_a_SOURCES += \
	gateway/simulator/attachments.c \
	gateway/simulator/attachments.h \
	gateway/simulator/built_in.c \
	gateway/simulator/built_in.h \
	gateway/simulator/carrier.c \
	gateway/simulator/carrier.h \
	gateway/simulator/cast.c \
	gateway/simulator/cast.h \
	gateway/simulator/company.c \
	gateway/simulator/demo/demo.h \
	gateway/simulator/demo/folder.c \
	gateway/simulator/demo/gateway.c \
	gateway/simulator/demo/show.c \
	gateway/simulator/findings.c \
	gateway/simulator/findings.h \
	gateway/simulator/histogram.h \
	gateway/simulator/ladder.c \
	gateway/simulator/ladder.h \
	gateway/simulator/load.c \
	gateway/simulator/load.h \
	gateway/simulator/load_report.c \
	gateway/simulator/message.c \
	gateway/simulator/message.h \
	gateway/simulator/network.c \
	gateway/simulator/network.h \
	gateway/simulator/options.c \
	gateway/simulator/parameters.c \
	gateway/simulator/parameters.h \
	gateway/simulator/player.c \
	gateway/simulator/player.h \
	gateway/simulator/programme.c \
	gateway/simulator/programme.h \
	gateway/simulator/scenario.c \
	gateway/simulator/scenario.h \
	gateway/simulator/scenario_link.c \
	gateway/simulator/simulation.c \
	gateway/simulator/simulation.h \
	gateway/simulator/stencil.c \
	gateway/simulator/stencil.h \
	gateway/simulator/style.c \
	gateway/simulator/style.h \
	gateway/simulator/traffic.c \
	gateway/simulator/traffic.h
gateway_dejima_SOURCES += gateway/cli/demo.c gateway/cli/simulate.c

# The scenarios, in the order in which they are read, and the demo's files are compiled into the program.
SCENARIO_FILES = \
	$(srcdir)/gateway/simulator/scenarios/parameters.cfg \
	$(srcdir)/gateway/simulator/scenarios/annex-j.cfg \
	$(srcdir)/gateway/simulator/scenarios/roaming.cfg \
	$(srcdir)/gateway/simulator/scenarios/features.cfg \
	$(srcdir)/gateway/simulator/scenarios/load.cfg
DEMO_FILES = $(srcdir)/gateway/simulator/demo/dejima.conf $(srcdir)/gateway/simulator/demo/areas.csv

gateway/simulator/built_in.inc: $(srcdir)/gateway/simulator/embed $(SCENARIO_FILES) $(DEMO_FILES)
	$(AM_V_GEN)$(MKDIR_P) $(@D) && \
	{ $(SHELL) $(srcdir)/gateway/simulator/embed built_in_scenarios $(SCENARIO_FILES) && \
	  $(SHELL) $(srcdir)/gateway/simulator/embed built_in_demo $(DEMO_FILES); } >$@.new && mv $@.new $@
gateway/simulator/built_in.$(OBJEXT): gateway/simulator/built_in.inc

BUILT_SOURCES += gateway/simulator/built_in.inc
CLEANFILES += gateway/simulator/built_in.inc
EXTRA_DIST += gateway/simulator/embed $(SCENARIO_FILES) $(DEMO_FILES)

UNIT_TESTS += tests/unit/simulator/test_histogram
tests_unit_simulator_test_histogram_SOURCES = tests/unit/simulator/test_histogram.c
tests_unit_simulator_test_histogram_LDADD = $(CMOCKA_LIBS)
