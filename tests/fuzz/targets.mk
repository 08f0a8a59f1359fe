# Builds the fuzzers in the current folder. tests/fuzz/run calls it, with SOURCE set to the top of the tree.

CLANG ?= clang
PACKAGES = libconfig libosmocore libpcap jansson nettle
SANITIZERS = -fsanitize=address,undefined -fno-sanitize-recover=all
COVERAGE = -fsanitize=fuzzer-no-link
FLAGS := -std=c11 -O1 -gline-tables-only -Wall -Wextra -Wno-missing-field-initializers -D_GNU_SOURCE \
	-DSYSCONFDIR='"/etc"' -I$(SOURCE)/include -I$(SOURCE)/mapping -I$(SOURCE)/gateway \
	$(shell pkg-config --cflags $(PACKAGES))
LIBS := -Wl,--as-needed,--gc-sections $(shell pkg-config --libs $(PACKAGES)) -lcsv

objects = $(patsubst $(SOURCE)/%.c,objects/%.o,$(wildcard $(patsubst %,$(SOURCE)/%.c,$(1))))
CODECS := $(call objects,mapping/wire/* mapping/ansi41/*)
TABLES := $(call objects,gateway/table/*)
GATEWAY := $(call objects,mapping/*/* gateway/config/* gateway/monitor/mib_view) $(TABLES)

fuzz_m3ua fuzz_sccp: $(CODECS)
fuzz_tcap: $(CODECS) $(call objects,gateway/capture/explain)
fuzz_table: $(TABLES)
fuzz_billing: $(call objects,gateway/billing/format/* gateway/billing/reports/calendar gateway/billing/reports/money)
fuzz_relay fuzz_config: $(GATEWAY)
fuzz_capture: $(GATEWAY) $(call objects,gateway/capture/*)

# The configuration needs one function of this file; without coverage, the linker can drop the others.
objects/gateway/monitor/mib_view.o: COVERAGE = -ffunction-sections

fuzz_%: objects/tests/fuzz/fuzz_%.o
	$(CLANG) $(SANITIZERS) -fsanitize=fuzzer $^ $(LIBS) -o $@

objects/%.o: $(SOURCE)/%.c $(SOURCE)/tests/fuzz/targets.mk
	mkdir -p $(@D)
	$(CLANG) $(FLAGS) $(SANITIZERS) $(COVERAGE) -MMD -MP -c $< -o $@

.SECONDARY:
-include $(shell find . -name '*.d' -path './objects/*')
