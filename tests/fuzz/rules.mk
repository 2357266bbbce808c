# make fuzz [ONLY=name] [SECONDS=300] runs the libFuzzer targets, one after another. Each keeps its
# corpus, its log and any input that failed in $(BUILD)/fuzz/NAME.

.PHONY: fuzz

FUZZ_TARGETS := su2 gmsh vtk vtu plot3d foam controls text delaunay
FUZZ_CC ?= clang
SECONDS ?= 300
FUZZ_CFLAGS := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
    -Wno-pass-failed
FUZZ_CAPS := -rss_limit_mb=2048 -malloc_limit_mb=256 -timeout=10 -max_len=8192
# The writers wait for the disk, so the targets work in memory if they can.
FUZZ_SCRATCH ?= $(firstword $(wildcard /dev/shm) /tmp)

FUZZ_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,tests/support/meshes.c tests/support/oracle.c \
    $(filter-out %/libfuzzer.c %/replay.c,$(wildcard tests/fuzz/*.c))) $(LIB_OBJECTS)
$(BUILD)/bin/fuzz_replay $(BUILD)/bin/fuzzer: private MORPH_LIBS += -lgmp

$(BUILD)/bin/fuzz_replay: $(BUILD)/tests/fuzz/replay.o $(FUZZ_OBJECTS)
	$(link)

test: $(BUILD)/bin/fuzz_replay $(BUILD)/tests/fuzz/libfuzzer.o

# Only the library's edges count.
$(BUILD)/src/%.o: private MORPH_CFLAGS += $(FUZZ_COVERAGE)
$(BUILD)/bin/fuzzer: private MORPH_LIBS += -fsanitize=fuzzer
$(BUILD)/bin/fuzzer: $(BUILD)/tests/fuzz/libfuzzer.o $(FUZZ_OBJECTS)
	$(link)

fuzz:
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/fuzz CC=$(FUZZ_CC) CFLAGS='$(FUZZ_CFLAGS)' \
	    FUZZ_COVERAGE=-fsanitize=fuzzer-no-link CGNS_LIBS= $(BUILD)/fuzz/bin/fuzzer
	@failed=0; for name in $(or $(ONLY),$(FUZZ_TARGETS)); do \
	    kept='$(abspath $(BUILD))'/fuzz/$$name; \
	    mkdir -p "$$kept/corpus" && work=$$(mktemp -d '$(FUZZ_SCRATCH)/morph-fuzz.XXXXXX') || exit; \
	    if (cd "$$work" && MORPH_FUZZ=$$name OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	        "$$kept/../bin/fuzzer" $(FUZZ_CAPS) -max_total_time=$(SECONDS) \
	        -entropic_scale_per_exec_time=1 \
	        -artifact_prefix="$$kept/" "$$kept/corpus" seeds > "$$kept/log" 2>&1); \
	    then echo "ok     $$name $$(grep 'DONE' "$$kept/log")"; \
	    else failed=1; echo "FAILED $$name"; grep -v '^#[0-9]' "$$kept/log" | tail -n 60; fi; \
	    rm -rf "$$work"; \
	done; exit $$failed
