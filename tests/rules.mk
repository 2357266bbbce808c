# The tests, benchmarks and linters.

.PHONY: test test-quick test-simd bench lint format

TEST_SOURCES := $(filter-out tests/bench/% tests/fuzz/% tests/mpi/%,$(wildcard tests/*/*.c))
TEST_OBJECTS := $(TEST_SOURCES:%.c=$(BUILD)/%.o)
$(BUILD)/tests/%.o: private MORPH_CFLAGS += -Itests -Iexamples

# Linked with the objects, to reach internal functions, make allocations fail and set the option simd.
$(BUILD)/bin/unit_tests $(BUILD)/bin/mpi_tests: private MORPH_LIBS += -pthread -lgmp \
    -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=available_memory,--wrap=morph_controls_create
$(BUILD)/bin/unit_tests: $(TEST_OBJECTS) $(BUILD)/examples/aerofoil.o $(LIB_OBJECTS)
	$(link)

$(BUILD)/tests/mpi/%.o $(BUILD)/bin/mpi_tests: private override CC := $(MPICC)
$(BUILD)/bin/mpi_tests: $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/mpi/*.c tests/support/*.c src/mpi/*.c)) \
    $(BUILD)/examples/aerofoil.o $(LIB_OBJECTS)
	$(link)

$(BUILD)/bin/mpi_fortran_tests: private override FC := $(MPIFC)
$(BUILD)/bin/mpi_fortran_tests: tests/mpi/module_test.f90 $(MPI_FORTRAN) $(FORTRAN) $(MPI_SHARED) $(SHARED)
	$(link_fortran)

$(BUILD)/bin/fortran_tests $(BUILD)/bin/mpi_fortran_tests: private MORPH_FFLAGS += -ffpe-trap=invalid,zero,overflow -fcheck=all
$(BUILD)/bin/fortran_tests: tests/fortran/module_test.f90 $(FORTRAN) $(SHARED)
	$(link_fortran)

RUN_TESTS = MORPH_BUILD=$(BUILD) MORPH_LIB=$(LIBOUT) MORPH_PARTS='$(PARTS)' MORPH_MAX_SIMD=$(MAX_SIMD) \
    MORPH_MPIRUN='$(if $(HAS_MPI),$(MPIRUN))' $(PYTHON) -B tests/run.py
# Exported, so that the shell does not interpret the regular expressions.
export ONLY SKIP
test: all $(addprefix $(BUILD)/bin/,unit_tests pitch_c $(if $(HAS_FORTRAN),fortran_tests pitch_fortran) \
    $(if $(HAS_MPI),mpi_tests) $(if $(HAS_MPI_FORTRAN),mpi_fortran_tests flap_mpi))
	@$(RUN_TESTS) $(if $(filter test,$(MAKECMDGOALS)),,$(TEST_FLAGS))

# It needs the same programs, which other files add to the prerequisites of test.
test-quick: TEST_FLAGS := --quick
test-quick: test

test-simd: $(BUILD)/bin/unit_tests $(if $(HAS_MPI),$(BUILD)/bin/mpi_tests)
	@$(RUN_TESTS) --simd $(SIMD)

MPICXX ?= mpicxx
BENCH_CXXFLAGS := -std=c++17 -DOMPI_SKIP_MPICXX -Iinclude -Itests $(OPENMP) -Wall -Wextra
$(BUILD)/tests/%.o: tests/%.cpp $(BUILD)/settings
	@mkdir -p $(@D)
	@echo "CXX $<"
	@$(CXX) $(BENCH_CXXFLAGS) $(CXXFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/bin/bench: $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard tests/bench/*.cpp)) \
    $(BUILD)/tests/support/meshes.o $(STATIC)
	@mkdir -p $(@D)
	@$(CXX) $(LDFLAGS) $^ $(MORPH_LIBS) -lmpfr -lgmp -o $@

$(BUILD)/tests/mpi/bench.o $(BUILD)/bin/bench_ranks: private override CXX := $(MPICXX)
$(BUILD)/bin/bench_ranks: $(addprefix $(BUILD)/tests/,mpi/bench.o bench/bench.o support/meshes.o) \
    $(MPI_STATIC) $(STATIC)
	@$(CXX) $(LDFLAGS) $^ $(MORPH_LIBS) -o $@

CASE = $(if $(MESH),'$(abspath $(MESH))' '$(or $(MOVE),wing)' '$(SYMMETRY)')
bench: export OPENBLAS_NUM_THREADS = 1
ifeq ($(ONLY),ranks)
bench: $(BUILD)/bin/bench_ranks
	@cd tests && MORPH_MPIRUN='$(MPIRUN)' $(PYTHON) -B -m support.ranks 4 $(abspath $<) $(CASE)
else
bench: $(BUILD)/bin/bench
	@ONLY=$(ONLY) PYTHON=$(PYTHON) $< $(CASE)
endif

C_FILES := $(wildcard src/*/*.c src/*/*/*.c examples/*.c examples/*/*.c tests/*/*.c tests/clients/*/*.c)
CXX_FILES := $(wildcard tests/*/*.cpp)
HEADERS := $(wildcard include/*.h src/*/*.h src/*/*/*.h examples/*.h examples/*/*.h tests/*/*.h tests/*/*.hpp)

format:
	@clang-format -i $(C_FILES) $(CXX_FILES) $(HEADERS)

lint: $(addprefix tidy/,$(CXX_FILES) $(C_FILES))
	@clang-format --dry-run --Werror $(C_FILES) $(CXX_FILES) $(HEADERS)
	@MYPYPATH=tests $(PYTHON) -B -m mypy --cache-dir=$(BUILD)/mypy --explicit-package-bases \
	    --ignore-missing-imports --check-untyped-defs --disallow-incomplete-defs $(wildcard tests/*.py tests/*/*.py)

MPI_INCLUDES = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I mpi-c))
# The path analyser takes most of the time, and the tests' paths are all run under sanitizers.
tidy/tests/%: private TIDY_FLAGS := '--checks=-clang-analyzer-*'
tidy/%.c:
	@clang-tidy --quiet $(TIDY_FLAGS) $*.c -- $(MORPH_CFLAGS) $(MPI_INCLUDES) -Itests -Iexamples -fno-caret-diagnostics

tidy/%.cpp:
	@clang-tidy --quiet $(TIDY_FLAGS) $*.cpp -- $(BENCH_CXXFLAGS) $(MPI_INCLUDES) -fno-caret-diagnostics

include tests/fuzz/rules.mk
