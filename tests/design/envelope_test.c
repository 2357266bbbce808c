#include "design/propose.h"
#include "support/check.h"

/* Between stations h apart, a parabola with z'' = 2 departs from its chord by h^2 / 4. */
TEST(an_envelope_encloses_its_samples_closely) {
    enum { SIDE = 31, COUNT = SIDE * SIDE };
    vec samples[COUNT];
    for (int i = 0; i < COUNT; i++) {
        double x = i % SIDE / (SIDE - 1.0), y = floor((double)i / SIDE) / (SIDE - 1);
        samples[i] = (vec){x, y, x * x + 3 * x * y - 2 * y};
    }
    for (int side = -1; side <= 1; side += 2) {
        struct envelope e = {.n = {6, 3}};
        fit_envelope(COUNT, samples, side, &e);
        for (const vec *s = samples; s < samples + COUNT; s++) {
            double clearance = side * (envelope_at(&e, s->x, s->y) - s->z);
            CHECK(clearance > -1e-14 && clearance < 1.5 * 0.2 * 0.2 / 4);
        }
    }
}
