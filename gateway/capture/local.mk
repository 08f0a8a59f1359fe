gateway_dejima_SOURCES += gateway/cli/translate.c

gateway_libgateway_a_SOURCES += \
	gateway/capture/capture_reader.c gateway/capture/capture_reader.h \
	gateway/capture/captured.c gateway/capture/captured.h \
	gateway/capture/explain.c gateway/capture/explain.h \
	gateway/capture/legs.c gateway/capture/legs.h \
	gateway/capture/narration.c gateway/capture/narration.h \
	gateway/capture/packet.c gateway/capture/packet.h \
	gateway/capture/pcap_writer.c gateway/capture/pcap_writer.h \
	gateway/capture/signalling.c \
	gateway/capture/translation.c gateway/capture/translation.h
