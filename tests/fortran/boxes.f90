!> Two streams of cell averages that part, in two boxes that agree pass by pass, beside the same in one solver.
program boxes
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use catmood
  implicit none
  integer, parameter :: N = 12, G = 4
  type(catmood_solver) :: tube, scheme
  real(dp) :: gas(2 * N, 3), conserved(2 * N, 3), u(3, 1 - G:2 * N + G), expected(3, 2 * N)
  real(dp) :: levels(0:N + 1, 0:1), flux(3, 0:N), dt
  logical :: verdicts(2 * N)
  integer :: step, box, start, demoted(0:1), passes

  call ok(tube%create('euler', [2 * N], [0.0_dp], [24.0_dp]))
  call ok(scheme%create_without_grid('euler', 1))
  call ok(tube%set('unknowns', 'averages'))
  call ok(scheme%set('unknowns', 'averages'))
  gas = spread([1.0_dp, 3.0_dp, 0.4_dp], 1, 2 * N)
  gas(:N - 1, 2) = -3
  call ok(scheme%convert(CATMOOD_CONSERVED, gas, conserved))
  call check(abs(conserved(1, 3) - 5.5_dp) < 1e-12_dp, 'the energy')
  call check(scheme%convert(CATMOOD_CONSERVED, gas(:, :2), conserved) == CATMOOD_ERROR_ARGUMENT, 'too few components')
  gas = conserved
  gas(5, 3) = 4 ! less than its kinetic energy
  call ok(scheme%admissible(gas, verdicts))
  call check(count(.not. verdicts) == 1 .and. .not. verdicts(5), 'the verdicts')

  u = 0
  u(:, 1:2 * N) = transpose(conserved)
  call ok(tube%set_state(CATMOOD_CONSERVED, u(:, 1:2 * N)))
  dt = 0.03_dp
  passes = 0
  do step = 1, 10
    do box = 0, 1
      call ok(scheme%block_select(box))
      call ok(scheme%block_load(u(:, box * N + 1 - G:box * N + N + G), G, [1.0_dp]))
      call ok(scheme%block_place((step - 1) * dt, [0.0_dp], [2 * N], [box * N]))
    end do
    start = CATMOOD_START_CAT
    do
      do box = 0, 1
        call ok(scheme%block_select(box))
        if (start /= CATMOOD_START_CAT) call ok(scheme%block_set('levels', levels(:, box)))
        call ok(scheme%block_pass(start, dt, demoted(box)))
        call ok(scheme%block_get('levels', levels(:, box)))
      end do
      passes = passes + 1
      if (all(demoted == 0)) exit
      levels(N + 1, 0) = levels(1, 1)
      levels(0, 1) = levels(N, 0)
      start = CATMOOD_START_CONTINUE
    end do
    do box = 0, 1
      call ok(scheme%block_select(box))
      call ok(scheme%block_get('flux_x', flux))
      u(:, box * N + 1:box * N + N) = u(:, box * N + 1:box * N + N) - dt * (flux(:, 1:) - flux(:, :N - 1))
    end do
    call ok(tube%step(dt))
  end do
  call ok(tube%get_state(CATMOOD_CONSERVED, expected))
  call check(passes > 10 .and. maxval(abs(u(:, 1:2 * N) - expected)) < 1e-10_dp, 'the boxes')

  call ok(scheme%block_place(0.0_dp, [12.0_dp]))
  call check(scheme%block_place(0.0_dp, [0.0_dp], offset=[N]) == CATMOOD_ERROR_ARGUMENT, 'an offset alone')
  call check(scheme%block_place(0.0_dp, [0.0_dp], [N, N], [0]) == CATMOOD_ERROR_ARGUMENT, 'too many axes')
  call scheme%destroy()
  call tube%destroy()
contains

  include 'checks.inc'
end program
