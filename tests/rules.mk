# The tests, benchmarks and linters.

.PHONY: test bench lint format

TEST_SOURCES := $(filter-out tests/bench/%,$(wildcard tests/*/*.c))
TEST_OBJECTS := $(TEST_SOURCES:%.c=$(BUILD)/%.o)
$(BUILD)/tests/%.o: private MORPH_CFLAGS += -Itests -Iexamples

# Linked with the objects, to reach internal functions and to make allocations fail.
$(BUILD)/bin/unit_tests: private MORPH_LIBS += -lgmp -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc
$(BUILD)/bin/unit_tests: $(TEST_OBJECTS) $(BUILD)/examples/aerofoil.o $(LIB_OBJECTS)
	$(link)

$(BUILD)/bin/fortran_tests: private MORPH_FFLAGS += -ffpe-trap=invalid,zero,overflow -fcheck=all
$(BUILD)/bin/fortran_tests: tests/fortran/module_test.f90 $(FORTRAN) $(SHARED)
	$(link_fortran)

test: all $(addprefix $(BUILD)/bin/,unit_tests fortran_tests pitch_c pitch_fortran)
	@MORPH_BUILD=$(BUILD) MORPH_LIB=$(LIBOUT) $(PYTHON) -B tests/run.py $(ONLY)

BENCH_CXXFLAGS := -std=c++17 -Iinclude -Itests $(OPENMP) -Wall -Wextra
$(BUILD)/tests/%.o: tests/%.cpp $(BUILD)/settings
	@mkdir -p $(@D)
	@echo "CXX $<"
	@$(CXX) $(BENCH_CXXFLAGS) $(CXXFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/bin/bench: $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard tests/bench/*.cpp)) \
    $(BUILD)/tests/support/meshes.o $(STATIC)
	@mkdir -p $(@D)
	@$(CXX) $(LDFLAGS) $^ $(MORPH_LIBS) -lmpfr -lgmp -o $@

bench: $(BUILD)/bin/bench
	@ONLY=$(ONLY) PYTHON=$(PYTHON) OPENBLAS_NUM_THREADS=1 $< $(if $(MESH),'$(MESH)' '$(or $(MOVE),wing)' '$(SYMMETRY)')

C_FILES := $(wildcard src/*/*.c src/*/*/*.c examples/*.c tests/*/*.c)
CXX_FILES := $(wildcard tests/*/*.cpp)
HEADERS := $(wildcard include/*.h src/*/*.h src/*/*/*.h examples/*.h tests/*/*.h tests/*/*.hpp)

format:
	@clang-format -i $(C_FILES) $(CXX_FILES) $(HEADERS)

lint: $(addprefix tidy/,$(CXX_FILES) $(C_FILES))
	@clang-format --dry-run --Werror $(C_FILES) $(CXX_FILES) $(HEADERS)
	@MYPYPATH=tests $(PYTHON) -B -m mypy --cache-dir=$(BUILD)/mypy --explicit-package-bases \
	    --ignore-missing-imports --check-untyped-defs --disallow-incomplete-defs $(wildcard tests/*.py tests/*/*.py)

tidy/%.c: | $(AFTER_DEPS)
	@clang-tidy --quiet $*.c -- $(MORPH_CFLAGS) -Itests -Iexamples -fno-caret-diagnostics

tidy/%.cpp: | $(AFTER_DEPS)
	@clang-tidy --quiet '--checks=-clang-analyzer-*' $*.cpp -- $(BENCH_CXXFLAGS) -fno-caret-diagnostics
