gateway_libgateway_a_SOURCES += \
	gateway/link/address.c \
	gateway/link/address.h \
	gateway/link/association.c \
	gateway/link/endpoint.c \
	gateway/link/goal.c \
	gateway/link/input.c \
	gateway/link/link.c \
	gateway/link/link.h \
	gateway/link/links.h \
	gateway/link/machine.c \
	gateway/link/machine.h \
	gateway/link/messages.c \
	gateway/link/output.c \
	gateway/link/queue.c \
	gateway/link/queue.h \
	gateway/link/reload.c \
	gateway/link/role_asp.c \
	gateway/link/role_sg.c \
	gateway/link/sctp.c \
	gateway/link/server.c \
	gateway/link/share.c \
	gateway/link/share.h \
	gateway/link/tcp.c \
	gateway/link/transport.c \
	gateway/link/transport.h

UNIT_TESTS += tests/unit/link/test_link
tests_unit_link_test_link_SOURCES = tests/unit/link/test_link.c
tests_unit_link_test_link_LDADD = $(UNIT_LIBS)
tests_unit_link_test_link_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=socket
