# The Euler solver, and a target for each of its cases.

EULER_CASES := $(addprefix showcase-,ramp aerofoil wing pitching cascade)
.PHONY: $(EULER_CASES)

$(BUILD)/bin/euler: $(patsubst %.c,$(BUILD)/%.o,$(wildcard examples/euler/*.c)) $(STATIC)
	$(link)

$(EULER_CASES): showcase-%: $(BUILD)/bin/euler
	@mkdir -p $(BUILD)/showcase
	@echo '== $*'
	@$< $* $(BUILD)/showcase

showcase: $(EULER_CASES)
test: $(BUILD)/bin/euler
