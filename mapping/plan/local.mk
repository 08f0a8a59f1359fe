mapping_libdejima_a_SOURCES += mapping/plan/map.c mapping/plan/plan.c
