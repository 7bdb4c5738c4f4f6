  ! The checks that the test programs share. It goes after `contains`.

  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print *, 'failed: ', what, '; last error: ', catmood_last_error()
    error stop
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    call check(status == CATMOOD_OK, 'a call')
  end subroutine
