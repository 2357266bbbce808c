# make help lists the targets and the settings.

VERSION := $(shell sed -n 's/^.define MORPH_VERSION "\(.*\)"/\1/p' include/morph.h)
SONAME := libmorph.so.1
SOFILE := $(SONAME).$(word 2,$(subst ., ,$(VERSION))).$(word 3,$(subst ., ,$(VERSION)))

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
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

BLAS ?= openblas
BLAS_LIBS.openblas := -lopenblas
BLAS_LIBS.reference := -llapack -lblas
BLAS_LIBS.blis := -lflame -lblis
BLAS_LIBS.mkl := -lmkl_rt
BLAS_LIBS ?= $(or $(BLAS_LIBS.$(BLAS)),$(error BLAS=$(BLAS) is not one of openblas, reference, \
    blis and mkl; for another vendor set BLAS_LIBS))

WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes \
    -Wmissing-prototypes -Wvla $(if $(WERROR),-Werror)
# Without contraction a result has the same bits whichever instructions the compiler may use.
MORPH_CFLAGS := -std=c11 -D_XOPEN_SOURCE=700 -Iinclude -Isrc -fPIC -fno-semantic-interposition \
    -ffp-contract=off -fno-math-errno $(OPENMP) $(WARNINGS)
# Unlike gcc, clang by default divides ahead of the test that guards it, which springs hosts' traps.
# Forbidding that also stops it vectorising, so the hot loops that have no such guard are exempt.
KEEP_GUARDS := $(if $(findstring clang,$(shell $(CC) --version)),-ffp-exception-behavior=maytrap \
    -Wno-pass-failed)
$(BUILD)/src/geometry/tile.o $(BUILD)/src/methods/rbf/tiles.o: private KEEP_GUARDS :=
$(BUILD)/src/methods/rbf/kernels_%.o: private KEEP_GUARDS :=
METIS_LIBS ?= -lmetis
MORPH_LIBS = $(OPENMP) $(METIS_LIBS) $(BLAS_LIBS) -lm
# Asked only when needed, since make deps may be about to install the compiler.
IS_GFORTRAN = $(if $(FC),$(findstring GNU Fortran,$(shell $(FC) --version 2>/dev/null)))
MORPH_FFLAGS = -fPIC $(if $(IS_GFORTRAN),-std=f2018 -frecursive -Wall -Wextra -Wpedantic $(if $(WERROR),-Werror))
MODULE_DIR_FLAG ?= $(if $(IS_GFORTRAN),-J,-module )
HAS_FORTRAN := $(if $(FC),$(filter deps,$(MAKECMDGOALS))$(shell command -v $(firstword $(FC))))

CLI_SOURCES := $(wildcard src/cli/*.c)
LIB_SOURCES := $(filter-out $(CLI_SOURCES),$(wildcard src/*/*.c src/*/*/*.c))
LIB_OBJECTS := $(LIB_SOURCES:%.c=$(BUILD)/%.o)
STATIC := $(LIBOUT)/libmorph.a
SHARED := $(LIBOUT)/libmorph.so
FORTRAN := $(LIBOUT)/libmorph_fortran.a
MORPH := $(BUILD)/bin/morph

.DEFAULT_GOAL := all
.PHONY: all help deps demo install uninstall clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(STATIC) $(SHARED) $(MORPH) $(if $(HAS_FORTRAN),$(FORTRAN))

help:
	@echo 'make            the libraries in lib/, and $(MORPH)'
	@echo 'make deps       install the missing Debian packages that the other goals need'
	@echo 'make demo       pitch a generated aerofoil mesh; results in $(BUILD)/demo'
	@echo 'make test       run the tests'
	@echo 'make bench      compare speed with the peers; MESH=FILE MOVE=MARKER to use a mesh'
	@echo 'make lint       check format and run the linters; make format mends the format'
	@echo 'make install    to PREFIX=$(PREFIX), under DESTDIR if set; also make uninstall'
	@echo 'Settings: CC CFLAGS FC FFLAGS LDFLAGS BUILD WERROR=1'
	@echo '          BLAS=openblas|reference|blis|mkl, or BLAS_LIBS="-L... -l..."'

# With deps among the goals, it runs before anything is built, also under make -j.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))
deps:
	@sh .ci/deps $(BLAS) $(MAKECMDGOALS)

# Everything is rebuilt when a setting changes.
SETTINGS := $(CC) $(CFLAGS) $(CPPFLAGS) $(FC) $(FFLAGS) $(LDFLAGS) $(MORPH_LIBS) $(WERROR)
$(BUILD)/settings: FORCE | $(AFTER_DEPS)
	@mkdir -p $(@D)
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

$(SHARED): $(LIB_OBJECTS) lib/morph.map
	@mkdir -p $(@D)
	@echo "LD $@"
	@$(CC) -shared -Wl,-soname,$(SONAME) -Wl,--version-script=lib/morph.map $(CFLAGS) $(LDFLAGS) \
	    $(LIB_OBJECTS) $(MORPH_LIBS) -o $(@D)/$(SOFILE)
	@ln -sf $(SOFILE) $(@D)/$(SONAME)
	@ln -sf $(SONAME) $@

define link
@mkdir -p $(@D)
@echo "LD $@"
@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(MORPH_LIBS) -o $@
endef

$(MORPH): $(CLI_SOURCES:%.c=$(BUILD)/%.o) $(STATIC)
	$(link)

$(BUILD)/fortran/morph.o: $(BUILD)/fortran/morph_binding.o include/morph_indices.inc
$(BUILD)/fortran/%.o: include/%.f90 $(BUILD)/settings
	@mkdir -p $(@D)
	@echo "FC include/$*.f90"
	@$(FC) $(MORPH_FFLAGS) $(FFLAGS) $(MODULE_DIR_FLAG)$(@D) -c include/$*.f90 -o $@

$(FORTRAN): $(BUILD)/fortran/morph_binding.o $(BUILD)/fortran/morph.o
	@mkdir -p $(@D)
	@$(AR) rcs $@ $^

# Against the shared library, which brings the OpenMP runtime of whichever compiler built it.
define link_fortran
@mkdir -p $(@D)
@echo "FC $<"
@$(FC) $(MORPH_FFLAGS) $(FFLAGS) $(LDFLAGS) -I$(BUILD)/fortran $(MODULE_DIR_FLAG)$(@D) $^ \
    -Wl,-rpath,$(abspath $(LIBOUT)) -o $@
endef

$(BUILD)/bin/pitch_c: $(addprefix $(BUILD)/examples/,pitch.o aerofoil.o picture.o) $(STATIC)
	$(link)

$(BUILD)/bin/pitch_fortran: examples/pitch.f90 $(FORTRAN) $(SHARED)
	$(link_fortran)

demo: all $(BUILD)/bin/pitch_c
	@mkdir -p $(BUILD)/demo
	@$(BUILD)/bin/pitch_c $(BUILD)/demo

PKGCONFIG := morph $(if $(HAS_FORTRAN),morph-fortran)
install: all
	install -d '$(DESTDIR)$(BINDIR)' '$(DESTDIR)$(INCLUDEDIR)' '$(DESTDIR)$(LIBDIR)/pkgconfig'
	install -m 755 $(MORPH) '$(DESTDIR)$(BINDIR)'
	install -m 644 include/* '$(DESTDIR)$(INCLUDEDIR)'
	$(if $(HAS_FORTRAN),install -D -m 644 -t '$(DESTDIR)$(MODULEDIR)' $(BUILD)/fortran/*.mod)
	install -m 644 $(STATIC) $(if $(HAS_FORTRAN),$(FORTRAN)) '$(DESTDIR)$(LIBDIR)'
	install -m 755 $(LIBOUT)/$(SOFILE) '$(DESTDIR)$(LIBDIR)'
	ln -sf $(SOFILE) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libmorph.so'
	for name in $(PKGCONFIG); do \
	    sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	        -e 's|@MODULEDIR@|$(MODULEDIR)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(MORPH_LIBS)|' pkgconfig/$$name.pc.in \
	        > '$(DESTDIR)$(LIBDIR)'/pkgconfig/$$name.pc || exit; done

uninstall:
	rm -f '$(DESTDIR)$(BINDIR)/morph' '$(DESTDIR)$(MODULEDIR)'/morph*.mod \
	    $(foreach name,$(notdir $(wildcard include/*)),'$(DESTDIR)$(INCLUDEDIR)/$(name)') \
	    $(foreach name,libmorph.a libmorph_fortran.a libmorph.so $(SONAME) $(SOFILE) \
	        pkgconfig/morph.pc pkgconfig/morph-fortran.pc,'$(DESTDIR)$(LIBDIR)/$(name)')

clean:
	rm -rf $(BUILD) $(LIBOUT)/*.a $(LIBOUT)/*.so*

include tests/rules.mk
-include $(shell find $(BUILD)/src $(BUILD)/tests $(BUILD)/examples -name '*.d' 2>/dev/null)
