mapping_libdejima_a_SOURCES += mapping/ansi41/digits.c mapping/ansi41/operations.c mapping/ansi41/parameters.c \
	mapping/ansi41/values.c
