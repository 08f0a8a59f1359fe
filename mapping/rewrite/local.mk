mapping_libdejima_a_SOURCES += \
	mapping/rewrite/digit_parameters.c \
	mapping/rewrite/features.c \
	mapping/rewrite/national.c \
	mapping/rewrite/numbers.c \
	mapping/rewrite/point_codes.c \
	mapping/rewrite/rewrite.c \
	mapping/rewrite/rewrite.h \
	mapping/rewrite/screen.c \
	mapping/rewrite/survey.c \
	mapping/rewrite/treatments.h
