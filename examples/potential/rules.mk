# The potential-flow example.

.PHONY: showcase-lattice showcase-bezier

# One command compiles them in this order, each after the modules that it uses.
POTENTIAL_SOURCES := $(patsubst %,examples/potential/%.f90,basics ducts banded flows shapes descent \
    checks svg pictures potential)

$(BUILD)/bin/potential: $(POTENTIAL_SOURCES) $(FORTRAN) $(SHARED)
	@mkdir -p $(@D) $(BUILD)/examples/potential
	@echo "FC examples/potential"
	@$(FC) $(MORPH_FFLAGS) $(FFLAGS) $(LDFLAGS) -I$(BUILD)/fortran \
	    $(MODULE_DIR_FLAG)$(BUILD)/examples/potential $^ -Wl,-rpath,$(abspath $(LIBOUT)) -o $@

showcase-lattice showcase-bezier: showcase-%: $(BUILD)/bin/potential
	@mkdir -p $(BUILD)/showcase
	@echo '== $*'
	@$< $* $(BUILD)/showcase

showcase: showcase-lattice showcase-bezier
test: $(if $(HAS_FORTRAN),$(BUILD)/bin/potential)
