mapping_libdejima_a_SOURCES += mapping/wire/ber.c mapping/wire/m3ua.c mapping/wire/mtp.c mapping/wire/names.c \
	mapping/wire/sccp.c mapping/wire/sccp_address.c mapping/wire/tcap.c
