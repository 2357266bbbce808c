# Builds the demo against an installed libmorph: make [LINK=static] [pitch_fortran]

MORPH_CFLAGS := $(shell pkg-config --cflags morph)
ifeq ($(LINK),static)
MORPH_LIBS := $(subst -lmorph,-l:libmorph.a,$(shell pkg-config --static --libs morph))
else
MORPH_LIBS := $(shell pkg-config --libs morph)
endif

pitch: pitch.c aerofoil.c
	$(CC) $(CFLAGS) $(MORPH_CFLAGS) $^ $(MORPH_LIBS) -lm -o $@

pitch_fortran: pitch.f90
	gfortran $(FFLAGS) $^ $$(pkg-config --cflags --libs morph-fortran) -o $@
