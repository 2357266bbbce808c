! Checks the flow against a closed form, and the gradient against finite differences.
module checks
  use basics
  use descent
  use ducts
  use flows
  implicit none
  private
  public :: check_flow, check_gradient

contains

  ! On meshes with n and 2n intervals across.
  subroutine check_flow(n)
    integer, intent(in) :: n
    real(dp) :: coarse, fine
    coarse = source_flow_error(n)
    fine = source_flow_error(2*n)
    print '(2a)', 'flow_error = ', text(fine, 'es9.2')
    print '(2a)', 'flow_order = ', text(log(coarse/fine)/log(2.0_dp), 'f9.2')
  end subroutine

  ! Flow from a source has rho q r = 1. Here rho and q follow from the wall's pressure alone.
  real(dp) function source_flow_error(n) result(error)
    integer, intent(in) :: n
    real(dp), parameter :: mach = 0.6_dp
    type(duct_mesh) :: duct
    type(flow_state) :: flow
    real(dp), dimension(2*n) :: rho, q, r
    duct = wedge(n)
    call solve_flow(duct, duct%xy, mach, flow)
    rho = (1 + 0.7_dp*mach**2*wall_pressure(duct, flow))**(1/1.4_dp)
    q = sqrt(1 + 5*(1 - rho**0.4_dp)/mach**2)
    r = (duct%xy(1, duct%wall(:2*n)) + duct%xy(1, duct%wall(2:)))/2
    error = maxval(abs(rho*q*r - 1))
  end function

  ! Central differences of the whole chain in every variable. The design is wavy, since at the
  ! reference mesh a deformer's derivative is a special case. Errors are relative, in the 2-norm.
  subroutine check_gradient(p)
    type(design_problem), intent(inout) :: p
    real(dp), parameter :: h = 1e-5_dp
    real(dp), dimension(size(p%param%modes, 2)) :: design, perturbation, differences, whole, wall_only
    real(dp), dimension(2, size(p%duct%xy, 2)) :: dj_dxy, on_wall
    type(flow_state) :: flow
    real(dp) :: objective, above, below
    integer :: i
    design = [(0.05_dp*sin(real(i, dp)), i=1, size(design))]
    call check(evaluate(p, design, flow, objective))
    dj_dxy = mismatch_gradient(p%duct, flow, p%target_cp)
    whole = design_gradient(p%param, dj_dxy)
    ! Galerkin's method forgives this more than most: its interior terms vanish with the square of
    ! the spacing. But what is left is not the gradient of the objective that is computed.
    on_wall = 0
    on_wall(:, p%duct%wall) = dj_dxy(:, p%duct%wall)
    wall_only = design_gradient(p%param, on_wall)
    do i = 1, size(design)
      perturbation = 0
      perturbation(i) = h
      call check(evaluate(p, design + perturbation, flow, above))
      call check(evaluate(p, design - perturbation, flow, below))
      differences(i) = (above - below)/(2*h)
    end do
    print '(2a)', 'gradient_error = ', text(norm2(whole - differences)/norm2(differences), 'es9.2')
    print '(2a)', 'error_without_interior = ', text(norm2(wall_only - differences)/norm2(differences), 'es9.2')
  end subroutine
end module checks
