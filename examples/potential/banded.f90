! Cholesky's method for a symmetric band matrix, whose entry (j + k, j) is stored in band(k, j).
module banded
  use basics
  implicit none
  private
  public :: factorise, substitute

contains

  ! Overwrites the matrix with its lower factor.
  subroutine factorise(band)
    real(dp), contiguous, intent(inout) :: band(0:, :)
    real(dp) :: column(0:ubound(band, 1))
    integer :: j, k, last
    do j = 1, size(band, 2)
      if (.not. band(0, j) > 0) call fail('the flow diverged: its matrix is not positive definite')
      column = band(:, j)/sqrt(band(0, j))
      band(:, j) = column
      last = min(ubound(band, 1), size(band, 2) - j)
      do k = 1, last
        band(:last - k, j + k) = band(:last - k, j + k) - column(k)*column(k:last)
      end do
    end do
  end subroutine

  ! Overwrites the right-hand side with the solution.
  subroutine substitute(factor, x)
    real(dp), intent(in) :: factor(0:, :)
    real(dp), intent(inout) :: x(:)
    integer :: j, last
    do j = 1, size(x)
      last = min(ubound(factor, 1), size(x) - j)
      x(j) = x(j)/factor(0, j)
      x(j + 1:j + last) = x(j + 1:j + last) - x(j)*factor(1:last, j)
    end do
    do j = size(x), 1, -1
      last = min(ubound(factor, 1), size(x) - j)
      x(j) = (x(j) - dot_product(factor(1:last, j), x(j + 1:j + last)))/factor(0, j)
    end do
  end subroutine
end module banded
