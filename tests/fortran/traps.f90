!> Prints the bits of two strong rarefactions, and then divides by zero. Built with -ffpe-trap, it must print the
!> same as without, and die only at its own division.
program traps
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64, output_unit
  use catmood
  implicit none
  real(dp) :: state(3, 200)
  real(dp), volatile :: zero = 0
  type(catmood_solver) :: solver

  state(:, :100) = spread([1.0_dp, -2.0_dp, 0.4_dp], 2, 100)
  state(:, 101:) = spread([1.0_dp, 2.0_dp, 0.4_dp], 2, 100)
  if (solver%create('euler', [200], [0.0_dp], [1.0_dp]) /= CATMOOD_OK) error stop
  if (solver%set_state(CATMOOD_PRIMITIVE, state) /= CATMOOD_OK) error stop
  if (solver%advance(0.15_dp) /= CATMOOD_OK) error stop
  if (solver%get_state(CATMOOD_PRIMITIVE, state) /= CATMOOD_OK) error stop
  call solver%destroy()
  print '(3z17)', transfer(state, [0_int64])
  flush (output_unit)
  zero = 1 / zero
end program
