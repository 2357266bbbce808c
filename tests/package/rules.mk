# What a release promises: its interface, its clients and its archive.

.PHONY: abi abicheck distcheck

RELEASES := $(notdir $(wildcard tests/clients/*))
test: $(RELEASES:%=$(BUILD)/bin/client_c_%) $(if $(HAS_FORTRAN),$(RELEASES:%=$(BUILD)/bin/client_fortran_%))

$(BUILD)/bin/client_c_%: tests/clients/%/client.c $(SHARED)
	@mkdir -p $(@D)
	@$(CC) -std=c99 -Iinclude $(WARNINGS) $(CFLAGS) $(LDFLAGS) $^ -Wl,-rpath,$(abspath $(LIBOUT)) -lm -o $@

$(BUILD)/bin/client_fortran_%: private MORPH_FFLAGS += -ffpe-trap=invalid,zero,overflow
$(BUILD)/bin/client_fortran_%: tests/clients/%/client.f90 $(FORTRAN) $(SHARED)
	$(link_fortran)

# Both need the debugging information of -g. The handles' own fields are no part of the ABI.
DUMP_ABI = abidw --exported-interfaces-only --header-file include/morph.h --drop-private-types \
    --no-corpus-path --no-comp-dir-path --no-show-locs --no-elf-needed \
    --no-architecture --type-id-style hash $(SHARED)

abi: all
	@$(DUMP_ABI) > lib/morph.abi
	@MORPH_BUILD=$(BUILD) PYTHONPATH=tests $(PYTHON) -B -m support.interface > lib/morph.names

abicheck: $(SHARED)
	@$(DUMP_ABI) > $(BUILD)/morph.abi
	@grep -q '<function-decl' $(BUILD)/morph.abi
	@abidiff --no-added-syms --suppressions lib/morph.abignore lib/morph.abi $(BUILD)/morph.abi
	@echo 'The ABI is that of the last release, or adds to it'

distcheck: dist
	@bash tests/package/distcheck.sh $(ARCHIVE)
