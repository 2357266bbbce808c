! The chain from design variables to the objective, its adjoint, and steepest descent.
module descent
  use morph
  use basics
  use ducts
  use flows
  use shapes
  implicit none
  private
  public :: design_problem, evaluate, design_gradient, descend

  type :: design_problem
    type(duct_mesh) :: duct
    type(parameterisation) :: param
    real(dp) :: mach
    real(dp), allocatable :: target_cp(:)
  end type

contains

  ! Design variables -> control points -> nodes -> flow -> J. Returns libmorph's status, and only
  ! with MORPH_OK a flow and an objective.
  integer function evaluate(p, design, flow, objective) result(status)
    type(design_problem), intent(inout) :: p
    real(dp), intent(in) :: design(:)
    type(flow_state), intent(inout) :: flow
    real(dp), intent(inout) :: objective
    real(dp) :: xy(2, size(p%duct%xy, 2))
    status = morph_deformer_apply(p%param%deformer, control_points(p%param, design), xy)
    if (status /= MORPH_OK) return
    call solve_flow(p%duct, xy, p%mach, flow)
    objective = mismatch(p%duct, flow, p%target_cp)
  end function

  ! The adjoint chain, at the design that was evaluated last: nodes -> control points -> design variables.
  function design_gradient(param, dj_dxy) result(gradient)
    type(parameterisation), intent(inout) :: param
    real(dp), intent(in) :: dj_dxy(:, :)
    real(dp) :: gradient(size(param%modes, 2)), dj_dcontrol(2, size(param%modes, 1))
    call check(morph_deformer_adjoint(param%deformer, dj_dxy, dj_dcontrol))
    gradient = matmul(dj_dcontrol(2, :), param%modes)
  end function

  ! No node moves by more than `limit` in a cycle. Ends early if no step lowers the objective.
  ! `history` has the first objective and then each cycle's.
  subroutine descend(p, cycles, limit, flow, history)
    type(design_problem), intent(inout) :: p
    integer, intent(in) :: cycles
    real(dp), intent(in) :: limit
    type(flow_state), intent(out) :: flow
    real(dp), allocatable, intent(out) :: history(:)
    real(dp), dimension(size(p%param%modes, 2)) :: design, direction, trial
    type(flow_state) :: trial_flow
    real(dp) :: objective, step, scale, fraction
    integer :: n, status

    design = 0
    call check(evaluate(p, design, flow, objective))
    history = [objective]
    step = limit
    print '(a/i5, es12.3)', 'cycle   objective        step', 0, objective
    do n = 1, cycles
      ! Both calls work at the latest applied positions, so they come before any trial.
      direction = -design_gradient(p%param, mismatch_gradient(p%duct, flow, p%target_cp))
      call check(morph_deformer_scale_step(p%param%deformer, control_displacement(p%param, direction), &
        control_limit=0.0_dp, node_limit=step, scale=scale))
      direction = direction*scale/step
      do
        trial = design + step*direction
        status = evaluate(p, trial, trial_flow, objective)
        if (status == MORPH_ERR_INVERTED) then
          call check(morph_deformer_find_valid_fraction(p%param%deformer, control_points(p%param, trial), fraction))
          print '(a, es9.2, a, i0, a)', '      backing off: a step of', step, ' would invert cells beyond ', &
            nint(100*fraction), '% of it'
          step = step*max(fraction, 0.01_dp)
        else
          call check(status)
          if (objective < history(n)) exit
        end if
        step = step/2 ! also of the valid part, at whose end some cell is nearly flat
        if (step < 1e-9_dp) return
      end do
      design = trial
      flow = trial_flow
      history = [history, objective]
      if (n <= 10 .or. mod(n, 10) == 0) print '(i5, 2es12.3)', n, objective, step
      step = min(1.5_dp*step, limit)
    end do
  end subroutine
end module descent
