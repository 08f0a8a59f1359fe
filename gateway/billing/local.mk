mapping_libdejima_a_SOURCES += mapping/relay/record.c

gateway_libgateway_a_SOURCES += \
	gateway/billing/billing.h \
	gateway/billing/format/line.c \
	gateway/billing/format/line.h \
	gateway/billing/format/manifest.c \
	gateway/billing/format/manifest.h \
	gateway/billing/format/moment.c \
	gateway/billing/format/moment.h \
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
