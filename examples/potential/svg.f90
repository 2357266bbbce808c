! Just enough SVG for plots. Places are in pixels from the top left, unless a frame is given.
module svg
  use basics
  implicit none
  private
  public :: picture, frame, begin_picture, end_picture, label, draw_axes, draw_curve, fill, legend

  type :: picture
    integer :: unit
    character(:), allocatable :: path
  end type

  ! The pixels of a plot's lower left and upper right corners, and the values there.
  type :: frame
    real(dp) :: from(2), to(2), low(2), high(2)
  end type

contains

  subroutine begin_picture(path, height, title, pic)
    character(*), intent(in) :: path, title
    integer, intent(in) :: height
    type(picture), intent(out) :: pic
    character(len(path) + 200) :: message
    integer :: status
    pic%path = path
    open (newunit=pic%unit, file=path, status='replace', action='write', iostat=status, iomsg=message)
    if (status /= 0) call fail('cannot write a picture: '//trim(message))
    call put(pic, '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 '//pair([real(dp) :: 900, height]) &
      //'" font-family="sans-serif" font-size="14"><rect width="100%" height="100%" fill="white"/>')
    call label(pic, [real(dp) :: 450, 28], title, 'text-anchor="middle" font-size="18"')
  end subroutine

  subroutine end_picture(pic)
    type(picture), intent(in) :: pic
    integer :: status
    call put(pic, '</svg>')
    close (pic%unit, iostat=status)
    if (status /= 0) call fail('cannot write '//pic%path)
  end subroutine

  subroutine label(pic, at, words, style)
    type(picture), intent(in) :: pic
    real(dp), intent(in) :: at(2)
    character(*), intent(in) :: words, style
    call put(pic, '<text transform="translate('//pair(at)//')" '//style//'>'//words//'</text>')
  end subroutine

  ! An axis without a name has no ticks. With `powers`, y is the logarithm of what is shown.
  subroutine draw_axes(pic, f, x_name, y_name, powers)
    type(picture), intent(in) :: pic
    type(frame), intent(in) :: f
    character(*), intent(in) :: x_name, y_name
    logical, intent(in), optional :: powers
    character(*), parameter :: pen = 'fill="none" stroke="#444"'
    character(:), allocatable :: words
    real(dp) :: gap, at(2)
    integer :: axis, i
    do axis = 1, 2
      if (merge(len(x_name), len(y_name), axis == 1) == 0) cycle
      gap = round_gap(abs(f%high(axis) - f%low(axis))*50/abs(f%to(axis) - f%from(axis)))
      if (axis == 2 .and. present(powers)) gap = max(gap, 1.0_dp)
      do i = ceiling(min(f%low(axis), f%high(axis))/gap), floor(max(f%low(axis), f%high(axis))/gap)
        at = pixel(f, merge(i*gap, f%low, [1, 2] == axis))
        words = text(i*gap, 'f12.'//achar(iachar('0') + min(9, max(0, ceiling(-log10(1.1_dp*gap))))))
        if (words(len(words):) == '.') words = words(:len(words) - 1)
        if (axis == 2 .and. present(powers)) words = '10<tspan dy="-6" font-size="11">'//words//'</tspan>'
        call put(pic, '<path d="M'//pair(at)//merge(' v5 ', ' h-5', axis == 1)//'" '//pen//'/>')
        if (axis == 1) call label(pic, at + [0, 20], words, 'text-anchor="middle"')
        if (axis == 2) call label(pic, at + [-9, 5], words, 'text-anchor="end"')
      end do
    end do
    call put(pic, '<path d="M'//pair(f%from)//' V'//text(f%to(2), 'f9.1')//' H'//text(f%to(1), 'f9.1') &
      //' V'//text(f%from(2), 'f9.1')//'z" '//pen//'/>')
    call label(pic, [(f%from(1) + f%to(1))/2, f%from(2) + 40], x_name, 'text-anchor="middle"')
    call put(pic, '<text transform="translate('//pair([f%from(1) - 55, (f%from(2) + f%to(2))/2]) &
      //') rotate(-90)" text-anchor="middle">'//y_name//'</text>')
  end subroutine

  subroutine draw_curve(pic, f, x, y, pen)
    type(picture), intent(in) :: pic
    type(frame), intent(in) :: f
    real(dp), intent(in) :: x(:), y(:)
    character(*), intent(in) :: pen
    call put(pic, '<polyline points="'//points(f, x, y)//'" fill="none" '//pen//'/>')
  end subroutine

  subroutine fill(pic, f, x, y, rgb)
    type(picture), intent(in) :: pic
    type(frame), intent(in) :: f
    real(dp), intent(in) :: x(:), y(:)
    integer, intent(in) :: rgb(3)
    character(7) :: colour
    write (colour, '(a, 3z2.2)') '#', rgb
    call put(pic, '<polygon points="'//points(f, x, y)//'" fill="'//colour//'" stroke="'//colour//'"/>')
  end subroutine

  ! One row of it, in the frame's upper right corner.
  subroutine legend(pic, f, row, words, pen)
    type(picture), intent(in) :: pic
    type(frame), intent(in) :: f
    integer, intent(in) :: row
    character(*), intent(in) :: words, pen
    call put(pic, '<path d="M'//pair(f%to + [-130, 22*row])//' h36" '//pen//'/>')
    call label(pic, f%to + [-85, 22*row + 5], words, '')
  end subroutine

  subroutine put(pic, line)
    type(picture), intent(in) :: pic
    character(*), intent(in) :: line
    integer :: status
    write (pic%unit, '(a)', iostat=status) line
    if (status /= 0) call fail('cannot write '//pic%path)
  end subroutine

  ! 1, 2 or 5 times a power of ten, not far below `wanted`.
  real(dp) function round_gap(wanted)
    real(dp), intent(in) :: wanted
    real(dp) :: gaps(4)
    gaps = [1, 2, 5, 10]*10.0_dp**floor(log10(wanted))
    round_gap = minval(gaps, gaps >= 0.7_dp*wanted)
  end function

  function pixel(f, values)
    type(frame), intent(in) :: f
    real(dp), intent(in) :: values(2)
    real(dp) :: pixel(2)
    pixel = f%from + (f%to - f%from)*(values - f%low)/(f%high - f%low)
  end function

  function points(f, x, y)
    type(frame), intent(in) :: f
    real(dp), intent(in) :: x(:), y(:)
    character(:), allocatable :: points
    integer :: i
    points = ''
    do i = 1, size(x)
      points = points//pair(pixel(f, [x(i), y(i)]))//' '
    end do
  end function

  function pair(at)
    real(dp), intent(in) :: at(2)
    character(:), allocatable :: pair
    pair = text(at(1), 'f9.1')//' '//text(at(2), 'f9.1')
  end function
end module svg
