#include <array>
#include <catmood.h>
#include <cmath>
#include <cstdio>
#include <stdexcept>
#include <vector>

static void check(int status) {
  if (status != CATMOOD_OK) throw std::runtime_error(catmood_last_error());
}

int main() {
  using Gas = std::array<double, 3>;
  const int64_t n = 200;
  const double lower = -1, upper = 1;
  const Gas left{1, 0, 1}, right{0.125, 0, 0.1};
  std::vector<Gas> state(n / 2, left);
  state.resize(n, right);

  catmood_solver *solver;
  check(catmood_create("euler", 1, &n, &lower, &upper, &solver));
  check(catmood_set_state(solver, CATMOOD_PRIMITIVE, state[0].data(), 3 * n, nullptr));
  check(catmood_advance(solver, 0.3));
  check(catmood_get_state(solver, CATMOOD_PRIMITIVE, state[0].data(), 3 * n, nullptr));
  catmood_destroy(solver);

  double error = 0;
  for (int i = 0; i < n; i++) {
    const double ray = (lower + (i + 0.5) * 2 / n) / 0.3;
    Gas exact;
    check(catmood_exact_riemann(1.4, left.data(), right.data(), 1, &ray, exact.data()));
    error += std::abs(state[i][0] - exact[0]) * 2 / n;
  }
  std::printf("L1 error in density %.3E\n", error);
}
