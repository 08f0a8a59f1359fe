gateway_libgateway_a_SOURCES += \
	gateway/table/cell.c gateway/table/cell.h \
	gateway/table/fault.c \
	gateway/table/spelling.c gateway/table/spelling.h \
	gateway/table/splitter.c gateway/table/splitter.h \
	gateway/table/table.c gateway/table/table.h \
	gateway/table/text_file.c gateway/table/text_file.h
