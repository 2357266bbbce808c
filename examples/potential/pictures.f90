! The pictures of a design.
module pictures
  use morph
  use basics
  use ducts
  use flows
  use svg
  implicit none
  private
  public :: draw_meshes, draw_walls, draw_fields, draw_convergence

  character(*), parameter :: names(3) = ['initial ', 'designed', 'target  ']
  character(*), parameter :: pens(3) = [character(60) :: 'stroke="#999" stroke-width="2"', &
    'stroke="#e66101" stroke-width="3"', 'stroke="black" stroke-width="1.5" stroke-dasharray="6 4"']

contains

  ! The reference mesh beside the one at xy.
  subroutine draw_meshes(path, mesh, xy)
    character(*), intent(in) :: path
    type(morph_mesh), intent(in) :: mesh
    real(dp), intent(in) :: xy(:, :)
    type(morph_quality) :: quality
    call check(morph_quality_create(mesh, quality))
    call check(morph_quality_draw(quality, MORPH_DISTORTION, xy, MORPH_ZOOM_WHOLE, path=path))
    call check(morph_quality_destroy(quality))
  end subroutine

  ! The wall's pressure above its shape, for the initial, the designed and the target flow.
  subroutine draw_walls(path, duct, states)
    character(*), intent(in) :: path
    type(duct_mesh), intent(in) :: duct
    type(flow_state), intent(in) :: states(3)
    real(dp) :: x(size(duct%wall)), y(size(x), 3), cp(size(x) - 1, 3)
    type(picture) :: pic
    type(frame) :: upper, lower
    integer :: k
    x = duct%xy(1, duct%wall)
    do k = 1, 3
      y(:, k) = states(k)%xy(2, duct%wall)
      cp(:, k) = wall_pressure(duct, states(k))
    end do
    upper = frame([85, 370], [870, 50], [0.0_dp, maxval(cp) + 0.1_dp], [length, minval(cp) - 0.1_dp])
    lower = frame([85, 580], [870, 390], [0.0_dp, minval(y) - 0.04_dp], [length, maxval(y) + 0.04_dp])
    call begin_picture(path, 635, 'Pressure and shape of the lower wall', pic)
    call draw_axes(pic, upper, '', 'pressure coefficient')
    call draw_axes(pic, lower, 'x', 'y')
    do k = 1, 3
      call draw_curve(pic, upper, (x(2:) + x(:size(x) - 1))/2, cp(:, k), trim(pens(k)))
      call draw_curve(pic, lower, x, y(:, k), trim(pens(k)))
      call legend(pic, upper, k, trim(names(k)), trim(pens(k)))
    end do
    call end_picture(pic)
  end subroutine

  ! The pressure in every cell of the initial and the designed flow.
  subroutine draw_fields(path, duct, states)
    character(*), intent(in) :: path
    type(duct_mesh), intent(in) :: duct
    type(flow_state), intent(in) :: states(2)
    real(dp) :: cp(size(duct%cells, 2), 2), bottom, level
    type(picture) :: pic
    type(frame) :: f
    integer :: i, k
    cp = reshape([((cell_pressure(states(k), duct%cells(:, i)), i=1, size(cp, 1)), k=1, 2)], shape(cp))
    bottom = min(minval(states(1)%xy(2, :)), minval(states(2)%xy(2, :))) - 0.05_dp
    call begin_picture(path, 585, 'Pressure at an inlet Mach number of '//text(states(1)%mach, 'f9.2'), pic)
    do k = 1, 2
      f = frame([75, 15 + 255*k], [755, 255*k - 190], [0.0_dp, bottom], [length, 1.0_dp])
      do i = 1, size(cp, 1)
        associate (xy => states(k)%xy(:, duct%cells(:, i)))
          call fill(pic, f, xy(1, :), xy(2, :), colour(cp(i, k)/maxval(abs(cp))))
        end associate
      end do
      call draw_curve(pic, f, states(k)%xy(1, duct%wall), states(k)%xy(2, duct%wall), 'stroke="black"')
      call draw_axes(pic, f, trim(merge('x', ' ', k == 2)), 'y')
      call label(pic, [f%from(1), f%to(2) - 8], trim(names(k)), 'font-weight="bold"')
    end do
    f = frame([855, 525], [877, 65], [0.0_dp, minval(cp)], [1.0_dp, maxval(cp)])
    do i = 0, 99
      level = minval(cp) + (maxval(cp) - minval(cp))*i/100
      call fill(pic, f, [real(dp) :: 0, 1, 1, 0], level + [0, 0, 1, 1]*(maxval(cp) - minval(cp))/100, &
        colour(level/maxval(abs(cp))))
    end do
    call draw_axes(pic, f, '', 'pressure coefficient')
    call end_picture(pic)
  end subroutine

  ! From blue at -1 through white to red at 1.
  function colour(value) result(rgb)
    real(dp), intent(in) :: value
    integer :: rgb(3)
    rgb = nint(247*(merge([8, 64, 140], [150, 10, 25], value < 0)/247.0_dp)**abs(value))
  end function

  subroutine draw_convergence(path, history)
    character(*), intent(in) :: path
    real(dp), intent(in) :: history(:)
    real(dp) :: logs(size(history))
    type(picture) :: pic
    type(frame) :: f
    integer :: i
    logs = log10(history)
    f = frame([85, 420], [870, 50], [0, floor(minval(logs))], [max(size(logs) - 1, 1), floor(maxval(logs)) + 1])
    call begin_picture(path, 475, 'Steepest descent', pic)
    call draw_axes(pic, f, 'design cycle', 'objective', powers=.true.)
    call draw_curve(pic, f, [(real(i, dp), i=0, size(logs) - 1)], logs, trim(pens(2)))
    call end_picture(pic)
  end subroutine
end module pictures
