gateway_libgateway_a_SOURCES += gateway/capture/explain.c gateway/capture/explain.h gateway/capture/pcap_writer.c \
	gateway/capture/pcap_writer.h
