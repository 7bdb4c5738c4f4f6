!> Any section of a Fortran array, as the address and strides that the C API takes.
module catmood_arrays
  use catmood_c_api
  implicit none
  private
  public :: array_view, view_of, describe, write_back, check_shape

  integer, parameter :: BYTES = storage_size(1.0_dp) / 8

  type :: array_view
    integer :: rank
    integer(i8) :: extents(4) = 1
    !> The address of the first element, and the bytes from one element to the next along each index.
    integer(c_intptr_t) :: first = 0, steps(4) = 0
    !> What `describe` works out for the C API.
    type(c_ptr) :: data = c_null_ptr
    integer(i8) :: length = 0, strides(4) = 0
    real(dp), allocatable :: copy(:, :, :, :)
  end type

  interface view_of
    module procedure view_of_1, view_of_2, view_of_3, view_of_4
  end interface

contains

  type(array_view) function view_of_1(a) result(v)
    real(dp), intent(in), target :: a(:)
    call set_extents(v, shape(a, i8))
    if (size(a, kind=i8) == 0) return
    v%first = transfer(c_loc(a(1)), v%first)
    if (v%extents(1) > 1) v%steps(1) = transfer(c_loc(a(2)), v%first) - v%first
  end function

  type(array_view) function view_of_2(a) result(v)
    real(dp), intent(in), target :: a(:, :)
    if (size(a, 2) > 0) v = view_of_1(a(:, 1))
    call set_extents(v, shape(a, i8))
    if (all(v%extents >= [1, 2, 1, 1])) v%steps(2) = transfer(c_loc(a(1, 2)), v%first) - v%first
  end function

  type(array_view) function view_of_3(a) result(v)
    real(dp), intent(in), target :: a(:, :, :)
    if (size(a, 3) > 0) v = view_of_2(a(:, :, 1))
    call set_extents(v, shape(a, i8))
    if (all(v%extents >= [1, 1, 2, 1])) v%steps(3) = transfer(c_loc(a(1, 1, 2)), v%first) - v%first
  end function

  type(array_view) function view_of_4(a) result(v)
    real(dp), intent(in), target :: a(:, :, :, :)
    if (size(a, 4) > 0) v = view_of_3(a(:, :, :, 1))
    call set_extents(v, shape(a, i8))
    if (all(v%extents >= [1, 1, 1, 2])) v%steps(4) = transfer(c_loc(a(1, 1, 1, 2)), v%first) - v%first
  end function

  subroutine set_extents(v, extents)
    type(array_view), intent(inout) :: v
    integer(i8), intent(in) :: extents(:)
    v%rank = size(extents)
    v%extents(:v%rank) = extents
  end subroutine

  !> Checks that `v` holds `components` values for each of `cells`, and describes it with the components first.
  !> A single component needs no index of its own.
  integer function describe(v, name, components, cells, components_last) result(status)
    type(array_view), intent(inout), target :: v
    character(*), intent(in) :: name
    integer(i8), intent(in) :: components, cells(:)
    logical, intent(in) :: components_last
    integer(i8) :: wanted(4)
    integer :: rank
    logical :: no_component_index, cells_first

    no_component_index = components == 1 .and. v%rank == size(cells)
    cells_first = no_component_index .or. components_last
    rank = size(cells) + 1
    wanted(merge(rank, 1, cells_first)) = components
    wanted(merge(1, 2, cells_first):merge(rank - 1, rank, cells_first)) = cells
    status = check_shape(name, v%extents(:v%rank), wanted(:merge(rank - 1, rank, no_component_index)))
    if (status /= CATMOOD_OK) return

    v%data = transfer(v%first, v%data)
    v%strides = v%steps / BYTES
    ! The C API takes no negative stride, so a reversed section goes through a copy.
    if (any(v%steps < 0 .or. v%steps /= v%strides * BYTES)) then
      allocate (v%copy(v%extents(1), v%extents(2), v%extents(3), v%extents(4)), stat=status)
      if (status /= 0) then
        status = catmood_fail(CATMOOD_ERROR_MEMORY, "out of memory for a copy of '" // name // "'")
        return
      end if
      call copy_elements(v, to_host=.false.)
      v%data = c_loc(v%copy)
      v%strides = [1_i8, v%extents(1), product(v%extents(:2)), product(v%extents(:3))]
    end if
    v%length = 1 + sum((v%extents - 1) * v%strides)
    if (cells_first) v%strides = [v%strides(rank), v%strides(1), v%strides(2), v%strides(3)]
  end function

  !> Must follow a call that has written to a described view.
  subroutine write_back(v)
    type(array_view), intent(inout) :: v
    if (allocated(v%copy)) call copy_elements(v, to_host=.true.)
  end subroutine

  subroutine copy_elements(v, to_host)
    type(array_view), intent(inout) :: v
    logical, intent(in) :: to_host
    real(dp), pointer :: element
    integer(i8) :: i, j, k, l
    do l = 1, v%extents(4)
      do k = 1, v%extents(3)
        do j = 1, v%extents(2)
          do i = 1, v%extents(1)
            call c_f_pointer(transfer(v%first + sum(([i, j, k, l] - 1) * v%steps), v%data), element)
            if (to_host) then
              element = v%copy(i, j, k, l)
            else
              v%copy(i, j, k, l) = element
            end if
          end do
        end do
      end do
    end do
  end subroutine

  integer function check_shape(name, given, wanted) result(status)
    character(*), intent(in) :: name
    integer(i8), intent(in) :: given(:), wanted(:)
    status = CATMOOD_OK
    if (size(given) == size(wanted)) then
      if (all(given == wanted)) return
    end if
    status = catmood_fail(CATMOOD_ERROR_ARGUMENT, "the array '" // name // "' has the shape (" // &
                          trim(shape_text(given)) // '), and (' // trim(shape_text(wanted)) // ') is needed')
  end function

  ! It avoids an internal write, which may not run inside the caller's own print statement.
  character(100) function shape_text(numbers)
    integer(i8), intent(in) :: numbers(:)
    integer(i8) :: rest
    integer :: i
    shape_text = ''
    do i = size(numbers), 1, -1
      rest = numbers(i)
      do
        shape_text = achar(iachar('0') + mod(rest, 10_i8)) // trim(shape_text)
        rest = rest / 10
        if (rest == 0) exit
      end do
      if (i > 1) shape_text = ', ' // trim(shape_text)
    end do
  end function

end module catmood_arrays
