! Subsonic full-potential flow of air, div(rho grad phi) = 0, on linear triangles, and its discrete
! adjoint. The inlet has a given mass flow, and the outlet phi = 0. Speed, density and temperature
! are 1 in the uniform flow that enters. Nothing here knows how the mesh moves.
module flows
  use basics
  use banded
  use ducts
  implicit none
  private
  public :: flow_state, solve_flow, wall_pressure, cell_pressure, mismatch, mismatch_gradient

  type :: flow_state
    real(dp) :: mach                      ! at the inlet
    real(dp), allocatable :: xy(:, :), phi(:)
    real(dp), allocatable :: factor(:, :) ! of dR/dphi, where R is the residual
  end type

  type :: cell_state
    real(dp) :: area, slopes(2, 3) ! the gradients of the shape functions
    real(dp) :: u(2), rho, drho    ! the velocity, the density, and its derivative by u.u
  end type

contains

  ! By Newton's method from rest. Stops the program if that fails.
  subroutine solve_flow(duct, xy, mach, flow)
    type(duct_mesh), intent(in) :: duct
    real(dp), intent(in) :: xy(:, :), mach
    type(flow_state), intent(out) :: flow
    real(dp) :: correction(size(xy, 2) - duct%across)
    integer :: iteration
    flow%mach = mach
    flow%xy = xy
    allocate (flow%phi(size(xy, 2)), flow%factor(0:duct%across, size(correction)), source=0.0_dp)
    do iteration = 1, 30
      call assemble(duct, flow, correction)
      call factorise(flow%factor)
      call substitute(flow%factor, correction)
      flow%phi(:size(correction)) = flow%phi(:size(correction)) - correction
      if (all(abs(correction) < 1e-10_dp)) return
    end do
    call fail('the flow diverged: Newton''s method did not converge')
  end subroutine

  ! R and dR/dphi at all nodes but the outlet's.
  subroutine assemble(duct, flow, residual)
    type(duct_mesh), intent(in) :: duct
    type(flow_state), intent(inout) :: flow
    real(dp), intent(out) :: residual(:)
    type(cell_state) :: c
    real(dp) :: along(3)
    integer :: cell, nodes(3), a, b
    residual = 0
    residual(:duct%across) = duct%inflow
    flow%factor = 0
    do cell = 1, size(duct%cells, 2)
      nodes = duct%cells(:, cell)
      c = state_of(flow, nodes)
      along = matmul(c%u, c%slopes)
      do a = 1, 3
        if (nodes(a) > size(residual)) cycle
        residual(nodes(a)) = residual(nodes(a)) + c%area*c%rho*along(a)
        do b = 1, 3
          if (nodes(b) > nodes(a)) cycle
          associate (element => flow%factor(nodes(a) - nodes(b), nodes(b)))
            element = element + c%area*(c%rho*dot_product(c%slopes(:, a), c%slopes(:, b)) &
              + 2*c%drho*along(a)*along(b))
          end associate
        end do
      end do
    end do
  end subroutine

  ! The objective J: half the mean square of Cp's distance from its target, over the wall's edges.
  real(dp) function mismatch(duct, flow, target_cp)
    type(duct_mesh), intent(in) :: duct
    type(flow_state), intent(in) :: flow
    real(dp), intent(in) :: target_cp(:)
    mismatch = sum((wall_pressure(duct, flow) - target_cp)**2)/(2*size(target_cp))
  end function

  ! The total derivative dJ/dx at every node: J_x - lambda . R_x, where R_phi^T lambda = J_phi.
  function mismatch_gradient(duct, flow, target_cp) result(dj_dxy)
    type(duct_mesh), intent(in) :: duct
    type(flow_state), intent(in) :: flow
    real(dp), intent(in) :: target_cp(:)
    real(dp) :: dj_dxy(2, size(flow%phi))
    real(dp) :: lambda(size(flow%phi)), edge(2), rise, q2, dj_dq2, v(2), g(2)
    type(cell_state) :: c
    integer :: i, a, b, nodes(3)

    ! J_phi and J_x. On an edge q2 = (rise in phi / length)^2, and dCp/dq2 = -rho.
    lambda = 0
    dj_dxy = 0
    do i = 1, size(target_cp)
      a = duct%wall(i)
      b = duct%wall(i + 1)
      edge = flow%xy(:, b) - flow%xy(:, a)
      rise = flow%phi(b) - flow%phi(a)
      q2 = rise**2/sum(edge**2)
      dj_dq2 = -temperature(flow%mach, q2)**2.5_dp*(pressure(flow%mach, q2) - target_cp(i))/size(target_cp)
      lambda([a, b]) = lambda([a, b]) + [-2, 2]*dj_dq2*rise/sum(edge**2)
      dj_dxy(:, a) = dj_dxy(:, a) + 2*dj_dq2*q2*edge/sum(edge**2)
      dj_dxy(:, b) = dj_dxy(:, b) - 2*dj_dq2*q2*edge/sum(edge**2)
    end do

    ! R_phi is symmetric, so Newton's last factor serves.
    call substitute(flow%factor, lambda(:size(flow%factor, 2)))
    lambda(size(flow%factor, 2) + 1:) = 0

    ! A cell adds area rho u.v to lambda . R, with v = grad lambda. Moving the node whose shape function
    ! has the gradient g by d changes the area by area g.d, u by -g u.d, and v by -g v.d.
    do i = 1, size(duct%cells, 2)
      nodes = duct%cells(:, i)
      c = state_of(flow, nodes)
      v = matmul(c%slopes, lambda(nodes))
      do a = 1, 3
        g = c%slopes(:, a)
        associate (uv => dot_product(c%u, v), gu => dot_product(g, c%u), gv => dot_product(g, v))
          dj_dxy(:, nodes(a)) = dj_dxy(:, nodes(a)) &
            - c%area*(c%rho*(uv*g - gv*c%u - gu*v) - 2*c%drho*uv*gu*c%u)
        end associate
      end do
    end do
  end function

  ! Cp at the middle of each edge of the lower wall, from the speed along it.
  function wall_pressure(duct, flow) result(cp)
    type(duct_mesh), intent(in) :: duct
    type(flow_state), intent(in) :: flow
    real(dp) :: cp(size(duct%wall) - 1)
    associate (a => duct%wall(:size(cp)), b => duct%wall(2:))
      cp = pressure(flow%mach, (flow%phi(b) - flow%phi(a))**2/sum((flow%xy(:, b) - flow%xy(:, a))**2, 1))
    end associate
  end function

  real(dp) function cell_pressure(flow, nodes)
    type(flow_state), intent(in) :: flow
    integer, intent(in) :: nodes(3)
    type(cell_state) :: c
    c = state_of(flow, nodes)
    cell_pressure = pressure(flow%mach, sum(c%u**2))
  end function

  ! Past the speed of sound the equation is no longer elliptic, and would need upwinding.
  type(cell_state) function state_of(flow, nodes) result(c)
    type(flow_state), intent(in) :: flow
    integer, intent(in) :: nodes(3)
    real(dp) :: x(3), y(3), t
    x = flow%xy(1, nodes)
    y = flow%xy(2, nodes)
    c%area = ((x(2) - x(1))*(y(3) - y(1)) - (x(3) - x(1))*(y(2) - y(1)))/2
    c%slopes(1, :) = (y([2, 3, 1]) - y([3, 1, 2]))/(2*c%area)
    c%slopes(2, :) = (x([3, 1, 2]) - x([2, 3, 1]))/(2*c%area)
    c%u = matmul(c%slopes, flow%phi(nodes))
    t = temperature(flow%mach, sum(c%u**2))
    if (.not. flow%mach**2*sum(c%u**2) < t) call fail('the flow diverged: it is no longer subsonic at (' &
      //text(sum(x)/3, 'f9.2')//', '//text(sum(y)/3, 'f9.2')//'); lower --mach or --limit')
    c%rho = t**2*sqrt(t)
    c%drho = -flow%mach**2*c%rho/(2*t)
  end function

  ! At the squared speed q2, for gamma = 1.4. The density is T^2.5, and the pressure T^3.5.
  elemental real(dp) function temperature(mach, q2)
    real(dp), intent(in) :: mach, q2
    temperature = 1 + 0.2_dp*mach**2*(1 - q2)
  end function

  ! Cp = (T^3.5 - 1)/(0.7 M^2), with T - 1 divided out so that it holds down to M = 0.
  elemental real(dp) function pressure(mach, q2)
    real(dp), intent(in) :: mach, q2
    real(dp) :: t
    t = temperature(mach, q2)
    pressure = (1 - q2)*sum(t**[0, 1, 2, 3, 4, 5, 6])/(3.5_dp*(t**3.5_dp + 1))
  end function
end module flows
