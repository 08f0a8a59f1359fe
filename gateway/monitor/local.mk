gateway_libgateway_a_SOURCES += \
	gateway/monitor/agentx.c \
	gateway/monitor/agentx.h \
	gateway/monitor/bridge.c \
	gateway/monitor/bridge.h \
	gateway/monitor/control.c \
	gateway/monitor/control.h \
	gateway/monitor/control_client.c \
	gateway/monitor/control_client.h \
	gateway/monitor/control_protocol.c \
	gateway/monitor/control_protocol.h \
	gateway/monitor/control_reload.c \
	gateway/monitor/control_rotate.c \
	gateway/monitor/control_socket.c \
	gateway/monitor/control_socket.h \
	gateway/monitor/control_trace.c \
	gateway/monitor/metrics.c \
	gateway/monitor/mib_view.c \
	gateway/monitor/mib_view.h \
	gateway/monitor/model.c \
	gateway/monitor/model.h \
	gateway/monitor/monitor.c \
	gateway/monitor/monitor.h \
	gateway/monitor/render.h \
	gateway/monitor/render_json.c \
	gateway/monitor/render_prometheus.c \
	gateway/monitor/render_summary.c \
	gateway/monitor/ring.c \
	gateway/monitor/ring.h \
	gateway/monitor/server.c \
	gateway/monitor/server.h \
	gateway/monitor/service.c \
	gateway/monitor/service.h \
	gateway/monitor/snapshot.c \
	gateway/monitor/snapshot.h \
	gateway/monitor/subagent.c \
	gateway/monitor/subagent.h \
	gateway/monitor/trace_file.c \
	gateway/monitor/trace_file.h \
	gateway/monitor/vitals.c \
	gateway/monitor/vitals.h
gateway_dejima_SOURCES += gateway/cli/control.c gateway/cli/trace.c

UNIT_TESTS += tests/unit/monitor/test_monitor
tests_unit_monitor_test_monitor_SOURCES = tests/unit/monitor/test_monitor.c tests/unit/monitor/suites.h \
	tests/unit/monitor/documents.c tests/unit/monitor/plumbing.c tests/unit/monitor/rendering.c
tests_unit_monitor_test_monitor_LDADD = $(UNIT_LIBS)
