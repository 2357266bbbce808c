! Triangle meshes of ducts. The flow runs from left to right, and the lower wall is designed.
module ducts
  use basics
  implicit none
  private
  public :: duct_mesh, length, channel, wedge, initial_wall, target_wall

  real(dp), parameter :: length = 4

  ! Nodes are numbered across the duct first, so the inlet's come first and the outlet's last.
  type :: duct_mesh
    integer :: across
    real(dp), allocatable :: xy(:, :)
    integer, allocatable :: cells(:, :) ! anticlockwise
    integer, allocatable :: wall(:)     ! the lower wall's nodes, in order
    real(dp), allocatable :: inflow(:)  ! the mass flow at each inlet node
  end type

  abstract interface
    pure real(dp) function wall_height(x)
      import :: dp
      real(dp), intent(in) :: x
    end function
  end interface

contains

  ! The design starts from a low hump in the middle.
  pure real(dp) function initial_wall(x)
    real(dp), intent(in) :: x
    initial_wall = 0.12_dp*sin(pi*x/length)**4
  end function

  ! A throat and then a hollow give the target pressure. No design can take this shape exactly.
  pure real(dp) function target_wall(x)
    real(dp), intent(in) :: x
    target_wall = sin(pi*x/length)**2*(0.3_dp*exp(-2*(x - 1.3_dp)**2) - 0.25_dp*exp(-2*(x - 2.9_dp)**2))
  end function

  ! Between a lower wall and y = 1, with 4n by n intervals that crowd towards the lower wall.
  type(duct_mesh) function channel(n, wall)
    integer, intent(in) :: n
    procedure(wall_height) :: wall
    real(dp) :: grid(2, 0:n, 0:4*n), x, above
    integer :: i, j
    do i = 0, 4*n
      do j = 0, n
        x = length*i/(4*n)
        above = sinh(2.5_dp*j/n)/sinh(2.5_dp)
        grid(:, j, i) = [x, above + (1 - above)*wall(x)]
      end do
    end do
    channel = triangulated(grid)
  end function

  ! Half a radian of the ring between the radii 1 and 2, with 2n by n intervals.
  type(duct_mesh) function wedge(n)
    integer, intent(in) :: n
    real(dp) :: grid(2, 0:n, 0:2*n)
    integer :: i, j
    do i = 0, 2*n
      do j = 0, n
        grid(:, j, i) = (1 + 0.5_dp*i/n)*[cos(0.5_dp*j/n), sin(0.5_dp*j/n)]
      end do
    end do
    wedge = triangulated(grid)
  end function

  type(duct_mesh) function triangulated(grid) result(duct)
    real(dp), intent(in) :: grid(:, :, :)
    integer :: m, n, i, j, a
    m = size(grid, 2)
    n = size(grid, 3)
    duct%across = m
    allocate (duct%xy, source=reshape(grid, [2, m*n]))
    allocate (duct%wall, source=[(1 + m*i, i=0, n - 1)])
    allocate (duct%cells(3, 2*(m - 1)*(n - 1)))
    do i = 0, n - 2
      do j = 1, m - 1
        a = j + m*i
        duct%cells(:, 2*(a - i) - 1) = [a, a + m, a + 1]
        duct%cells(:, 2*(a - i)) = [a + 1, a + m, a + m + 1]
      end do
    end do
    allocate (duct%inflow(m), source=0.0_dp)
    do j = 1, m - 1
      duct%inflow(j:j + 1) = duct%inflow(j:j + 1) + norm2(grid(:, j + 1, 1) - grid(:, j, 1))/2
    end do
  end function
end module ducts
