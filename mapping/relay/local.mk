mapping_libdejima_a_SOURCES += \
	mapping/relay/answers.c \
	mapping/relay/charging.c \
	mapping/relay/components.c \
	mapping/relay/generations.c \
	mapping/relay/memory.c \
	mapping/relay/memory.h \
	mapping/relay/network.c \
	mapping/relay/output.c \
	mapping/relay/query.c \
	mapping/relay/reach.c \
	mapping/relay/reason.c \
	mapping/relay/reasons.h \
	mapping/relay/reassembly.c \
	mapping/relay/receive.c \
	mapping/relay/relay.c \
	mapping/relay/reply.c \
	mapping/relay/reports.c \
	mapping/relay/reserve.c \
	mapping/relay/reserve.h \
	mapping/relay/senders.c \
	mapping/relay/siblings.c \
	mapping/relay/stages.h \
	mapping/relay/state.h \
	mapping/relay/subsystems.c \
	mapping/relay/transactions.c \
	mapping/relay/transactions.h \
	mapping/relay/waiting.c
