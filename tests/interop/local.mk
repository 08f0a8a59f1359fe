# The whole folder is distributed, so that a new test needs no line here.
EXTRA_DIST += tests/interop

TEST_TOOLS += tests/interop/osmo_asp
tests_interop_osmo_asp_SOURCES = tests/interop/osmo_asp.c
tests_interop_osmo_asp_LDADD = $(SIGTRAN_LIBS) $(DEPENDENCIES_LIBS)
