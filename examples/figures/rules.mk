# The pictures of the manual.

.PHONY: figures

$(BUILD)/bin/figures: $(patsubst %.c,$(BUILD)/%.o,$(wildcard examples/figures/*.c)) \
    $(BUILD)/examples/aerofoil.o $(STATIC)
	$(link)

figures: $(BUILD)/bin/figures
	@$< docs/figures

test: $(BUILD)/bin/figures
