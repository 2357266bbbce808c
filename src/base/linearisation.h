/* Derivatives that are written once and run in both modes of algorithmic differentiation.
 *
 * The linearisation of y = f(x) is the function linearise_f(mode, dy, ..., dx). In tangent mode it
 * does dy += J dx, where J is the Jacobian of f. In adjoint mode the same variables hold the
 * sensitivities of some objective, and it does dx += J^T dy.
 *
 * Linearisations are composed of others, down to the elementary ones of geometry/linear.h. The
 * intermediate perturbations start at zero. Where one term reads what another wrote, CHAIN puts
 * them in order, since (B A)^T = A^T B^T. Terms that do not depend on each other need no chain.
 *
 * A method ends with linearise_output (constraints/output.h), which assigns and does not add. Call
 * it once for each node: last in tangent mode, and first in adjoint mode. */
#ifndef MORPH_BASE_LINEARISATION_H
#define MORPH_BASE_LINEARISATION_H

#include "base/status.h"

enum mode { ADJOINT = -1, TANGENT = 1 };

static inline enum mode opposite(enum mode mode) {
    return mode == TANGENT ? ADJOINT : TANGENT;
}

/* The chain rule: runs up to six statements from first to last in tangent mode, and from last to
 * first in adjoint mode. */
#define CHAIN(mode, ...) CHAIN_OF_SIX(mode, __VA_ARGS__, , , , , , , )
// clang-format off
#define CHAIN_OF_SIX(mode, a, b, c, d, e, f, seventh, ...)                                         \
    do {                                                                                           \
        _Static_assert(sizeof #seventh == 1, "a chain has at most six statements");                \
        if ((mode) == TANGENT) { a; b; c; d; e; f; }                                               \
        else                   { f; e; d; c; b; a; }                                               \
    } while (0)
// clang-format on

/* The same for a loop: counts from 0 to count - 1, and in adjoint mode backwards. */
#define CHAIN_LOOP(mode, i, count)                                                                 \
    for (int64_t i = (mode) == TANGENT ? 0 : (count)-1; (i) >= 0 && (i) < (count); (i) += (mode))

/* Calls an inline function with the mode, its first argument, as a constant. */
#define WITH_CONSTANT_MODE(function, mode, ...)                                                    \
    ((mode) == TANGENT ? function(TANGENT, __VA_ARGS__) : function(ADJOINT, __VA_ARGS__))

#endif
