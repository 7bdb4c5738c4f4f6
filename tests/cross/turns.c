/* The thread of the MEX gateway takes strict turns with its starter. */

#include "../../bindings/matlab/private/catmood_turns.h"
#include <assert.h>

static turns pair;

static void count_odd(void *count) {
  for (int n = 0; n < 1000; n++) {
    assert((*(int *)count)++ == 2 * n);
    hand_over(&pair, 0, 1);
  }
}

int main(void) {
  for (int round = 0, count = 0; round < 10; round++, count = 0) {
    assert(start_turns(&pair, count_odd, &count));
    for (int n = 0; n < 1000; n++) {
      assert(count++ == 2 * n + 1);
      hand_over(&pair, 1, 1);
    }
    end_turns(&pair);
  }
  return 0;
}
