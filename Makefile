# make help lists the targets and the settings.

VERSION := $(shell sed -n 's/^.define MORPH_VERSION "\(.*\)"/\1/p' include/morph.h)
ABI := 1
SOVERSION := $(ABI).$(word 2,$(subst ., ,$(VERSION))).$(word 3,$(subst ., ,$(VERSION)))

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
MODULEDIR ?= $(LIBDIR)/morph
BUILD ?= build
LIBOUT := $(if $(filter build,$(BUILD)),lib,$(BUILD)/lib)

CFLAGS ?= -O2 -g
FFLAGS ?= -O2 -g
CXXFLAGS ?= -O3 -DNDEBUG
OPENMP ?= -fopenmp
OBJCOPY ?= objcopy
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
ifeq ($(origin FC),default)
FC := gfortran
endif

MPICC ?= mpicc
MPIFC ?= mpifort
MPIRUN ?= mpirun
# So that mpicc wraps the compiler whose flags and OpenMP runtime the rest is built with.
ifneq ($(filter-out mpi%,$(notdir $(firstword $(CC)))),)
export OMPI_CC := $(CC)
export MPICH_CC := $(CC)
WRAPPED_CC := OMPI_CC='$(CC)' MPICH_CC='$(CC)'
endif

BLAS ?= openblas
BLAS_LIBS.openblas := -lopenblas
BLAS_LIBS.reference := -llapack -lblas
BLAS_LIBS.blis := -lflame -lblis
BLAS_LIBS.mkl := -lmkl_rt
BLAS_LIBS ?= $(or $(BLAS_LIBS.$(BLAS)),$(error BLAS=$(BLAS) is not one of openblas, reference, \
    blis and mkl; for another vendor set BLAS_LIBS))

# The packages are installed while this file is read, so that the probes below find them.
INSTALL_DEPS = MPICC='$(MPICC)' MPIRUN='$(MPIRUN)' sh .ci/deps $(BLAS) $(MAKECMDGOALS)
IS_DRY_RUN := $(findstring n,$(firstword -$(MAKEFLAGS)))
ifneq ($(if $(IS_DRY_RUN),,$(filter deps,$(MAKECMDGOALS))),)
$(if $(shell $(INSTALL_DEPS) >&2 || echo failed),$(error The packages could not be installed))
endif

WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes \
    -Wmissing-prototypes -Wvla $(if $(WERROR),-Werror)
# Without contraction a result has the same bits whichever instructions the compiler may use.
MORPH_CFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -Iinclude -Isrc -fPIC -fno-semantic-interposition \
    -ffp-contract=off -fno-math-errno $(OPENMP) $(WARNINGS)
# Unlike gcc, clang by default divides ahead of the test that guards it, which springs hosts' traps.
# Forbidding that also stops it vectorising, so the hot loops that have no such guard are exempt.
KEEP_GUARDS := $(if $(findstring clang,$(shell $(CC) --version)),-ffp-exception-behavior=maytrap \
    -Wno-pass-failed)
$(BUILD)/src/geometry/tile.o $(BUILD)/src/interpolate/rbf/tiles.o: private KEEP_GUARDS :=
$(BUILD)/src/interpolate/rbf/kernels_%.o: private KEEP_GUARDS :=
$(BUILD)/src/energy/corner.o $(BUILD)/src/mesh/distortion.o: private KEEP_GUARDS :=
$(BUILD)/src/energy/corner.o: private MORPH_CFLAGS += -fno-trapping-math
METIS_LIBS ?= -lmetis
ZLIB_LIBS ?= -lz
CGNS_LIBS ?= -lcgns

# An optional part is built if its setting is not empty and a program that uses it can be linked.
C_PROBE_FLAGS = $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)
PROBE.zlib = sh .ci/probe zlib '$(CC)' $(C_PROBE_FLAGS) $(ZLIB_LIBS)
PROBE.cgns = sh .ci/probe cgns '$(CC)' $(C_PROBE_FLAGS) $(CGNS_LIBS) $(if $(HAS_ZLIB),$(ZLIB_LIBS))
PROBE.mpi = $(WRAPPED_CC) sh .ci/probe mpi '$(MPICC)' $(C_PROBE_FLAGS)
PROBE.fortran = sh .ci/probe fortran '$(FC)' $(FFLAGS) $(LDFLAGS)
PROBE.mpi-fortran = sh .ci/probe mpi-fortran '$(MPIFC)' $(FFLAGS) $(LDFLAGS)
probe = $(shell $(PROBE.$1) > /dev/null 2>&1 && echo $1)
HAS_ZLIB := $(and $(ZLIB_LIBS),$(call probe,zlib))
HAS_CGNS := $(and $(CGNS_LIBS),$(call probe,cgns))
HAS_MPI := $(and $(MPICC),$(call probe,mpi))
HAS_FORTRAN := $(and $(FC),$(call probe,fortran))
HAS_MPI_FORTRAN := $(and $(HAS_MPI),$(HAS_FORTRAN),$(MPIFC),$(call probe,mpi-fortran))
PARTS := $(strip $(HAS_ZLIB) $(HAS_CGNS) $(HAS_MPI) $(HAS_FORTRAN) $(HAS_MPI_FORTRAN))
MISSING_PARTS := $(filter-out $(PARTS),zlib cgns mpi fortran mpi-fortran)

MAX_SIMD ?= avx512
SIMD_ENUM.portable := SIMD_PORTABLE
SIMD_ENUM.avx2 := SIMD_AVX2
SIMD_ENUM.avx512 := SIMD_AVX512
SIMD_ENUM := $(or $(SIMD_ENUM.$(MAX_SIMD)),$(error MAX_SIMD=$(MAX_SIMD) is not one of portable, \
    avx2 and avx512))

MORPH_CFLAGS += -DHAS_ZLIB=$(if $(HAS_ZLIB),1,0) -DHAS_CGNS=$(if $(HAS_CGNS),1,0) -DMAX_SIMD=$(SIMD_ENUM)
MORPH_LIBS = $(OPENMP) $(if $(HAS_CGNS),$(CGNS_LIBS)) $(if $(HAS_ZLIB),$(ZLIB_LIBS)) $(METIS_LIBS) \
    $(BLAS_LIBS) -lm
IS_GFORTRAN := $(if $(HAS_FORTRAN),$(findstring GNU Fortran,$(shell $(FC) --version 2>/dev/null)))
MORPH_FFLAGS = -fPIC $(if $(IS_GFORTRAN),-std=f2018 -frecursive -Wall -Wextra -Wpedantic $(if $(WERROR),-Werror))
MODULE_DIR_FLAG ?= $(if $(IS_GFORTRAN),-J,-module )

CLI_SOURCES := $(wildcard src/cli/*.c)
LIB_SOURCES := $(filter-out src/cli/% src/mpi/%,$(wildcard src/*/*.c src/*/*/*.c))
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/%.o)
STATIC := $(LIBOUT)/libmorph.a
SHARED := $(LIBOUT)/libmorph.so
FORTRAN := $(LIBOUT)/libmorph_fortran.a
MPI_STATIC := $(LIBOUT)/libmorph_mpi.a
MPI_SHARED := $(LIBOUT)/libmorph_mpi.so
MPI_FORTRAN := $(LIBOUT)/libmorph_mpi_fortran.a
ARCHIVES := $(STATIC) $(if $(HAS_FORTRAN),$(FORTRAN)) $(if $(HAS_MPI),$(MPI_STATIC)) \
    $(if $(HAS_MPI_FORTRAN),$(MPI_FORTRAN))
ALL_SHARED := $(SHARED) $(if $(HAS_MPI),$(MPI_SHARED))
MORPH := $(BUILD)/bin/morph

.DEFAULT_GOAL := all
.PHONY: all help deps parts demo showcase install uninstall dist clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(ARCHIVES) $(ALL_SHARED) $(MORPH) $(BUILD)/morph.1

help:
	@echo 'make            the libraries in lib/, and $(MORPH)'
	@echo 'make deps       install the missing Debian packages that the other goals need'
	@echo 'make parts      list the optional parts; make probe-PART shows why one is left out'
	@echo 'make demo       pitch a generated aerofoil mesh; results in $(BUILD)/demo'
	@echo 'make showcase   run the example solvers; pictures in $(BUILD)/showcase'
	@echo 'make figures    draw the pictures of the manual again, in docs/figures'
	@echo 'make test       run the tests; ONLY=regex and SKIP=regex choose among them'
	@echo 'make test-quick run all but the slow tests, in under a minute'
	@echo 'make test-simd  run the C tests with each instruction set that this processor has'
	@echo 'make bench      compare speed with the peers; MESH=FILE MOVE=MARKER to use a mesh'
	@echo 'make lint       check format and run the linters; make format mends the format'
	@echo 'make install    to PREFIX=$(PREFIX), under DESTDIR if set; also make uninstall'
	@echo 'make dist       a source archive; make distcheck tries it with gcc and clang'
	@echo 'make abicheck   compare with the released interface; make abi records a new one'
	@echo 'make fuzz       run the parsers and the triangulator under libFuzzer'
	@echo 'Settings: CC CFLAGS FC FFLAGS LDFLAGS BUILD WERROR=1'
	@echo '          MAX_SIMD=portable|avx2|avx512, the widest instructions that the library may use'
	@echo '          MPICC MPIFC MPIRUN; an empty MPICC leaves MPI out'
	@echo '          CGNS_LIBS ZLIB_LIBS; empty ones leave those out'
	@echo '          BLAS=openblas|reference|blis|mkl, or BLAS_LIBS="-L... -l..."'

deps:
	@$(if $(IS_DRY_RUN),$(INSTALL_DEPS),:)

parts:
	@echo 'Optional parts built: $(or $(PARTS),none)'
	@echo 'Optional parts left out: $(or $(MISSING_PARTS),none)'

probe-%:
	$(or $(PROBE.$*),$(error There is no optional part called $*))

# Everything is rebuilt when a setting changes.
SETTINGS := $(CC) $(CFLAGS) $(CPPFLAGS) $(FC) $(FFLAGS) $(LDFLAGS) $(MORPH_LIBS) $(WERROR) $(MAX_SIMD)
$(BUILD)/settings: FORCE
	@mkdir -p $(@D)
	@$(if $(MISSING_PARTS),echo 'Optional parts left out: $(MISSING_PARTS)')
	@echo '$(SETTINGS)' | cmp -s - $@ || echo '$(SETTINGS)' > $@
.PHONY: FORCE

$(BUILD)/%.o: %.c $(BUILD)/settings Makefile
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(MORPH_CFLAGS) $(KEEP_GUARDS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

# One object, so that the archive too shows only the morph_ symbols.
$(STATIC): $(LIB_OBJECTS)
	@mkdir -p $(@D)
	@echo "AR $@"
	@$(LD) -r -d $^ -o $(BUILD)/libmorph.o
	@$(OBJCOPY) --wildcard --keep-global-symbol='morph_*' $(BUILD)/libmorph.o
	@$(AR) rcs $@ $(BUILD)/libmorph.o

# The first prerequisite is the symbol map, and the argument is further libraries.
define link_shared
@mkdir -p $(@D)
@echo "LD $@"
@$(CC) -shared -Wl,-soname,$(@F).$(ABI) -Wl,--version-script=$< $(CFLAGS) $(LDFLAGS) \
    $(filter-out $<,$^) $1 -o $@.$(SOVERSION)
@ln -sf $(@F).$(SOVERSION) $@.$(ABI)
@ln -sf $(@F).$(ABI) $@
endef

$(SHARED): lib/morph.map $(LIB_OBJECTS)
	$(call link_shared,$(MORPH_LIBS))

define link
@mkdir -p $(@D)
@echo "LD $@"
@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(MORPH_LIBS) -o $@
endef

$(MORPH): $(CLI_SOURCES:%.c=$(BUILD)/%.o) $(STATIC)
	$(link)

$(BUILD)/morph.1: src/cli/manual.sh $(MORPH)
	@sh $^ > $@

$(BUILD)/fortran/morph.o: $(BUILD)/fortran/morph_binding.o $(wildcard include/*.inc)
$(BUILD)/fortran/%.o: include/%.f90 $(BUILD)/settings
	@mkdir -p $(@D)
	@echo "FC include/$*.f90"
	@$(FC) $(MORPH_FFLAGS) $(FFLAGS) $(MODULE_DIR_FLAG)$(@D) -c include/$*.f90 -o $@

$(FORTRAN): $(BUILD)/fortran/morph_binding.o $(BUILD)/fortran/morph.o
$(FORTRAN) $(MPI_FORTRAN) $(MPI_STATIC):
	@mkdir -p $(@D)
	@$(AR) rcs $@ $^

# Against the shared library, which brings the OpenMP runtime of whichever compiler built it.
define link_fortran
@mkdir -p $(@D)
@echo "FC $<"
@$(FC) $(MORPH_FFLAGS) $(FFLAGS) $(LDFLAGS) -I$(BUILD)/fortran $(MODULE_DIR_FLAG)$(@D) $^ \
    -Wl,-rpath,$(abspath $(LIBOUT)) -o $@
endef

$(BUILD)/bin/pitch_c: $(addprefix $(BUILD)/examples/,pitch.o aerofoil.o) $(STATIC)
	$(link)

$(BUILD)/bin/pitch_fortran: examples/pitch.f90 $(FORTRAN) $(SHARED)
	$(link_fortran)

# libmorph_mpi finds libmorph beside itself.
$(BUILD)/src/mpi/%.o $(MPI_SHARED): private override CC := $(MPICC)
$(BUILD)/fortran/morph_mpi.o $(BUILD)/bin/flap_mpi: private override FC := $(MPIFC)
BESIDE := -Wl,-rpath,'$$ORIGIN'
$(MPI_SHARED): lib/morph_mpi.map $(BUILD)/src/mpi/distribute.o $(SHARED)
	$(call link_shared,$(BESIDE))
$(MPI_STATIC): $(BUILD)/src/mpi/distribute.o
$(MPI_FORTRAN): $(BUILD)/fortran/morph_mpi.o
$(BUILD)/fortran/morph_mpi.o: $(BUILD)/fortran/morph_binding.o

$(BUILD)/bin/flap_mpi: examples/flap.f90 $(MPI_FORTRAN) $(FORTRAN) $(MPI_SHARED) $(SHARED)
	$(link_fortran)

demo: all $(BUILD)/bin/pitch_c
	@mkdir -p $(BUILD)/demo
	@$(BUILD)/bin/pitch_c $(BUILD)/demo

PKGCONFIG := $(subst _,-,$(patsubst lib%.a,%,$(notdir $(ARCHIVES))))
install: all
	install -d '$(DESTDIR)$(BINDIR)' '$(DESTDIR)$(INCLUDEDIR)' '$(DESTDIR)$(LIBDIR)/pkgconfig'
	install -m 755 $(MORPH) '$(DESTDIR)$(BINDIR)'
	install -D -m 644 -t '$(DESTDIR)$(MANDIR)/man1' $(BUILD)/morph.1
	install -m 644 include/* '$(DESTDIR)$(INCLUDEDIR)'
	$(if $(HAS_FORTRAN),install -D -m 644 -t '$(DESTDIR)$(MODULEDIR)' $(BUILD)/fortran/*.mod)
	install -m 644 $(ARCHIVES) '$(DESTDIR)$(LIBDIR)'
	install -m 755 $(ALL_SHARED:%=%.$(SOVERSION)) '$(DESTDIR)$(LIBDIR)'
	cp -P $(ALL_SHARED) $(ALL_SHARED:%=%.$(ABI)) '$(DESTDIR)$(LIBDIR)'
	for name in $(PKGCONFIG); do \
	    sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	        -e 's|@MODULEDIR@|$(MODULEDIR)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(MORPH_LIBS)|' pkgconfig/$$name.pc.in \
	        > '$(DESTDIR)$(LIBDIR)'/pkgconfig/$$name.pc || exit; done

uninstall:
	rm -f '$(DESTDIR)$(BINDIR)/morph' '$(DESTDIR)$(MANDIR)/man1/morph.1' '$(DESTDIR)$(MODULEDIR)'/morph*.mod \
	    $(foreach name,$(notdir $(wildcard include/*)),'$(DESTDIR)$(INCLUDEDIR)/$(name)') \
	    $(foreach name,$(notdir $(STATIC) $(FORTRAN) $(MPI_STATIC) $(MPI_FORTRAN) \
	        $(foreach so,$(SHARED) $(MPI_SHARED),$(so) $(so).$(ABI) $(so).$(SOVERSION))) \
	        $(basename $(wildcard pkgconfig/*.in)),'$(DESTDIR)$(LIBDIR)/$(name)')

ARCHIVE := $(BUILD)/libmorph-$(VERSION).tar.gz
dist:
	@mkdir -p $(BUILD)
	@tar -czf $(ARCHIVE) --sort=name --owner=0 --group=0 --numeric-owner --exclude='*.a' \
	    --exclude='*.so*' --exclude=__pycache__ --transform='s|^|libmorph-$(VERSION)/|' \
	    .ci .clang-format .clang-tidy .gitignore Makefile README.md docs examples include lib pkgconfig src tests
	@echo 'Wrote $(ARCHIVE)'

clean:
	rm -rf $(BUILD) $(LIBOUT)/*.a $(LIBOUT)/*.so*

include $(wildcard examples/*/rules.mk) tests/rules.mk tests/package/rules.mk
-include $(shell find $(BUILD)/src $(BUILD)/tests $(BUILD)/examples -name '*.d' 2>/dev/null)
