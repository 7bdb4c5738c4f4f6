module gauges
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use catmood
  implicit none
  real(dp) :: highest(1, 4) = -1
contains

  !> Its context is its own solver, which it destroys at the time 1.
  integer function gauge(time, dt, steps, context) result(status)
    real(dp), intent(in) :: time, dt
    integer(int64), intent(in) :: steps
    class(*), intent(inout) :: context
    real(dp) :: gas(1, 4)
    gas = dt + real(steps, dp)
    status = 1
    select type (context)
    type is (catmood_solver)
      status = context%sample(CATMOOD_CONSERVED, reshape([6.5_dp, 2.5_dp], [1, 2]), gas)
      if (context%step() /= CATMOOD_ERROR_BUSY) status = 1
      if (time >= 1) call context%destroy()
    end select
    highest = max(highest, gas)
  end function
end module

!> Checkpoints, monitors and pictures. Usage: files FOLDER
program files
  use, intrinsic :: iso_fortran_env, only: dp => real64, int8, int64
  use catmood
  use gauges
  implicit none
  character(4096) :: folder

  call get_command_argument(1, folder)
  call checkpoints()
  call watching()
contains

  include 'checks.inc'

  !> A gas with a step in it, and a scalar.
  subroutine start(solver)
    type(catmood_solver), intent(inout) :: solver
    real(dp) :: gas(4, 12, 5)
    gas = 0
    gas(1, :, :) = 1
    gas(1, :6, :) = 2
    call ok(solver%create('isothermal', [12, 5], [0.0_dp, 0.0_dp], [12.0_dp, 5.0_dp]))
    call ok(solver%set('scalars', 1))
    call ok(solver%set_state(CATMOOD_PRIMITIVE, gas))
  end subroutine

  subroutine checkpoints()
    type(catmood_solver) :: solvers(4)
    character(4200) :: path
    integer(int8), allocatable :: bytes(:)
    real(dp) :: gas(4, 12, 5, 3), turned(12, 5, 4)
    integer :: n

    path = trim(folder) // '/gas.npz'
    call start(solvers(1))
    call ok(solvers(1)%advance(0.2_dp))
    call ok(solvers(1)%save(path))
    call ok(solvers(1)%to_bytes(bytes))
    call check(solvers(2)%load(folder) == CATMOOD_ERROR_FILE, 'a folder')
    call check(solvers(2)%from_bytes(bytes(2:)) == CATMOOD_ERROR_FILE, 'foreign bytes')
    call ok(solvers(2)%from_bytes(bytes))
    call ok(solvers(3)%create('isothermal', [12, 5], [0.0_dp, 0.0_dp], [1.0_dp, 1.0_dp]))
    call ok(solvers(3)%restore(path))
    call ok(solvers(4)%load(path, components_last=.true.))
    do n = 1, 4
      call ok(solvers(n)%advance(0.5_dp))
      if (n < 4) call ok(solvers(n)%get_state(CATMOOD_CONSERVED, gas(:, :, :, n)))
      if (n == 4) call ok(solvers(n)%get_state(CATMOOD_CONSERVED, turned))
      call solvers(n)%destroy()
    end do
    call check(all(bits(gas(:, :, :, 2)) == bits(gas(:, :, :, 1))), 'from bytes')
    call check(all(bits(gas(:, :, :, 3)) == bits(gas(:, :, :, 1))), 'restored')
    call check(all(bits(turned(:, :, 2)) == bits(gas(2, :, :, 1))) .and. turned(6, 1, 2) > 0.1_dp, 'loaded')
  end subroutine

  subroutine watching()
    type(catmood_solver), target :: solver
    real(dp) :: maxima(2, 12, 5), values(2, 4)
    integer :: bytes
    call start(solver)
    call ok(solver%write_vtk(trim(folder) // '/gas.pvd   '))
    inquire (file=trim(folder) // '/gas_000000.vtr', size=bytes)
    call check(bytes > 8 * 4 * 12 * 5, 'a frame')
    call check(solver%sample(CATMOOD_CONSERVED, maxima(:, :3, 1), values) == CATMOOD_ERROR_ARGUMENT, 'three coordinates')
    call ok(solver%set('maxima', 'density, momentum_x'))
    call ok(solver%set_monitor(gauge, solver))
    call ok(solver%advance(0.9_dp))
    call ok(solver%get_field('maxima', maxima))
    call check(all(abs(maxima(:, 7, 3) - highest(1, :2)) < 1e-14_dp) .and. highest(1, 1) > 1.1_dp, 'maxima')
    call ok(solver%advance(1.0_dp))
    call check(solver%step() == CATMOOD_ERROR_ARGUMENT, 'destroyed')
  end subroutine

  elemental integer(int64) function bits(value)
    real(dp), intent(in) :: value
    bits = transfer(value, bits)
  end function
end program
