! The kind of all reals, and how the program ends when something fails.
module basics
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit, output_unit
  use morph, only: MORPH_OK, morph_last_error
  implicit none
  private
  public :: dp, pi, fail, check, text

  real(dp), parameter :: pi = acos(-1.0_dp)

contains

  subroutine fail(message)
    character(*), intent(in) :: message
    flush (output_unit)
    write (error_unit, '(2a)') 'potential: ', message
    stop 1, quiet=.true.
  end subroutine

  ! Takes the status of a libmorph call.
  subroutine check(status)
    integer, intent(in) :: status
    if (status /= MORPH_OK) call fail(morph_last_error())
  end subroutine

  ! A number in an edit descriptor such as 'f9.2', without blanks.
  function text(number, descriptor)
    real(dp), intent(in) :: number
    character(*), intent(in) :: descriptor
    character(:), allocatable :: text
    character(40) :: field
    write (field, '('//descriptor//')') number
    text = trim(adjustl(field))
  end function
end module basics
