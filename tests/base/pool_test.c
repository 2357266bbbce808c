#include "base/pool.h"
#include "support/check.h"

TEST(a_spare_array_is_reused_only_where_its_size_and_contents_allow) {
    enum { BYTES = 8 << 20 };
    SCRATCH(spare);
    SCRATCH(pool);
    char *old = pool_take(&spare, BYTES, 1, false);
    CHECK(old);
    memset(old, 1, BYTES);
    pool.spare = &spare;
    const char *zeroed = pool_take(&pool, BYTES, 1, true);
    CHECK(zeroed && !memchr(zeroed, 1, BYTES));
    CHECK(pool_take(&pool, BYTES + 1, 1, false) != old && pool_bytes(&spare) > BYTES);
    CHECK(pool_take(&pool, BYTES, 1, false) == old && pool_bytes(&spare) == 0);
    NEAR((double)pool_bytes(&pool), 3.0 * BYTES, 200);
}
