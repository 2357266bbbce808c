/* The message of a refused update: what is wrong, where, and the likely cause. */
#ifndef MORPH_DEFORM_REFUSAL_H
#define MORPH_DEFORM_REFUSAL_H

#include "deform/deformer.h"

/* Sets that message, and lists this rank's inverted cells. `xyz` is the refused mesh. */
morph_status explain_refusal(const morph_deformer *deformer, const struct update *update,
                             const double *xyz, int32_t *cells);

#endif
