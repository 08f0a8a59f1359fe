UNIT_TESTS += tests/unit/relay/test_relay
tests_unit_relay_test_relay_SOURCES = \
	tests/unit/relay/allocator.c \
	tests/unit/relay/allocator.h \
	tests/unit/relay/links.c \
	tests/unit/relay/management.c \
	tests/unit/relay/nodes.c \
	tests/unit/relay/packets.c \
	tests/unit/relay/resources.c \
	tests/unit/relay/rig.c \
	tests/unit/relay/rig.h \
	tests/unit/relay/simulation.c \
	tests/unit/relay/test_relay.c \
	tests/unit/relay/timers.c \
	tests/unit/relay/world.h
tests_unit_relay_test_relay_LDADD = mapping/libdejima.a $(DEPENDENCIES_LIBS) $(CMOCKA_LIBS)
tests_unit_relay_test_relay_LDFLAGS = $(AM_LDFLAGS) \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc,--wrap=strdup
