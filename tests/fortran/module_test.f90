! fortran_tests --list, or fortran_tests NAME. Built with floating-point traps.
module tests
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use morph
  implicit none
  integer :: reports = 0

contains

  subroutine check(condition)
    logical, intent(in) :: condition
    if (.not. condition) error stop 'a check failed'
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    if (status /= MORPH_OK) print '(a)', morph_last_error()
    call check(status == MORPH_OK)
  end subroutine

  subroutine fails(status, expected, part)
    integer, intent(in) :: status, expected
    character(*), intent(in) :: part
    character(:), allocatable :: message
    message = morph_last_error()
    print '(a)', message
    call check(status == expected .and. index(message, part) > 0)
  end subroutine

  logical function near(a, b)
    real(dp), intent(in) :: a, b
    near = abs(a - b) < 1e-14_dp
  end function

  function grid(n, dim) result(xyz)
    integer, intent(in) :: n, dim
    real(dp) :: xyz(dim, n**dim)
    integer :: i, k
    xyz = reshape([((real(mod(i/n**k, n), dp), k=0, dim - 1), i=0, n**dim - 1)], shape(xyz))
  end function

  logical function count_report(stage, fraction) result(cancel)
    character(*), intent(in) :: stage
    real(dp), intent(in) :: fraction
    reports = reports + 1
    cancel = stage == 'preparing' .and. fraction > 0 .and. reports < 0
  end function

  subroutine meshes()
    type(morph_mesh) :: mesh, flat
    character(12) :: padded = 'lid'
    character(:), allocatable :: name
    integer, allocatable :: nodes(:)
    integer(int64) :: wide_dim, wide_cells
    integer :: cell_shape, n_faces
    real(dp) :: spaced(4, 8)
    spaced(:3, :) = grid(2, 3)
    call ok(morph_mesh_create(spaced(:3, :), mesh))
    call ok(morph_mesh_add_cells(mesh, MORPH_TETRAHEDRON, reshape([1, 2, 3, 5], [4, 1])))
    call ok(morph_mesh_add_block(mesh, 1_int64, [2_int64, 2_int64, 2_int64]))
    call ok(morph_mesh_add_marker_polygons(mesh, padded, [4], [5, 6, 8, 7]))
    call ok(morph_mesh_write(mesh, path='cube.su2'))
    call check(morph_last_warning() == '')
    call ok(morph_mesh_add_polyhedra(mesh, [4], [3, 3, 3, 3], [1, 2, 3, 1, 2, 5, 1, 3, 5, 2, 3, 5]))
    call ok(morph_mesh_get_cell(mesh, 3, cell_shape, nodes))
    call check(cell_shape == MORPH_POLYHEDRON .and. size(nodes) == 16 .and. all(nodes(:4) == [3, 1, 2, 3]))
    call fails(morph_mesh_add_cells(mesh, MORPH_PRISM, reshape([1, 2, 3, 5], [4, 1])), &
      MORPH_ERR_ARGUMENT, 'shape (4, 1); it must be (6, 1)')
    call fails(morph_mesh_add_marker(mesh, 'a', MORPH_VERTEX, reshape([0], [1, 1])), &
      MORPH_ERR_ARGUMENT, 'nodes 1 to 8')
    call fails(morph_mesh_add_block(mesh, 1, [2, 2]), MORPH_ERR_ARGUMENT, 'must be (3)')
    call ok(morph_mesh_destroy(mesh))
    call fails(morph_mesh_get_points(mesh, spaced), MORPH_ERR_ARGUMENT, 'null')

    call ok(morph_mesh_read('cube.su2', mesh))
    call ok(morph_mesh_get_format(mesh, name))
    call check(name == 'su2')
    call fails(morph_mesh_write_as(mesh, format='stl', path='cube'), MORPH_ERR_ARGUMENT, "no format 'stl'")
    call ok(morph_mesh_get_size(mesh, wide_dim, n_cells=wide_cells))
    call ok(morph_mesh_get_marker(mesh, 1, name, n_faces))
    call ok(morph_mesh_get_marker_face(mesh, name, 1, nodes))
    call check(wide_dim == 3 .and. wide_cells == 2 .and. len(name) == 3 .and. n_faces == 1)
    call check(all(nodes == [5, 6, 8, 7]))
    call ok(morph_mesh_get_points(mesh, spaced(2:, :)))
    call check(near(sum(abs(spaced(2:, :) - grid(2, 3))), 0.0_dp))
    call ok(morph_mesh_set_index_base(mesh, 0))
    call ok(morph_mesh_get_marker_face(mesh, name, 0, nodes))
    call check(nodes(1) == 4)
    call ok(morph_mesh_destroy(mesh))

    call ok(morph_mesh_create(grid(2, 2), flat))
    call fails(morph_mesh_add_polygons(flat, [5], [1, 2, 4, 3]), MORPH_ERR_ARGUMENT, 'must be (5)')
    call ok(morph_mesh_add_polygons(flat, [4], [1, 2, 4, 3]))
    call ok(morph_mesh_destroy(flat))
    call fails(morph_set_error(MORPH_ERR_STATE, morph_version()), MORPH_ERR_STATE, '.')
  end subroutine

  subroutine partitions()
    type(morph_mesh) :: mesh, piece
    type(morph_controls) :: controls
    type(morph_deformer) :: deformer
    integer :: parts(64), numbers(4), unit, first
    integer(int64) :: wide(64)
    logical :: owns_node(4)
    character(:), allocatable :: partner
    call ok(morph_mesh_create(grid(9, 2), mesh))
    call ok(morph_mesh_add_block(mesh, 1, [9, 9]))
    call ok(morph_mesh_add_marker_patch(mesh, 'wall', 1, [9, 9], [1, 1], [9, 1]))
    call fails(morph_mesh_partition(mesh, 2, parts(2:)), MORPH_ERR_ARGUMENT, 'must be (64)')
    call ok(morph_mesh_partition(mesh, 2, parts))
    call ok(morph_mesh_partition(mesh, 2_int64, wide))
    call check(all(wide == parts) .and. abs(sum(parts) - 32) < 2)
    parts(2) = 7
    call ok(morph_mesh_write_parts(mesh, parts, 'parts'))
    open (newunit=unit, file='parts')
    read (unit, *) first, wide(2:)
    close (unit)
    call check(first == parts(1) .and. all(wide(2:) == parts(2:)))
    call ok(morph_mesh_extract(mesh, parts, 7, piece))
    call ok(morph_mesh_get_global_nodes(piece, numbers))
    call check(all(numbers == [2, 3, 11, 12]))
    call ok(morph_controls_create(piece, MORPH_AUTO, controls))
    call ok(morph_controls_set_role(controls, 'wall', MORPH_MOVING))
    call ok(morph_controls_get_role(controls, 'wall', first, partner))
    call check(first == MORPH_MOVING .and. partner == '')
    call ok(morph_deformer_create(controls, deformer))
    call fails(morph_deformer_get_owned(deformer, owns_node), MORPH_ERR_ARGUMENT, 'must be (2)')
    call ok(morph_deformer_get_owned(deformer, owns_node=owns_node))
    call check(all(owns_node))
    call fails(morph_mesh_abandon_call(piece, MORPH_ERR_FILE), MORPH_ERR_FILE, 'must be (2)')
    call ok(morph_deformer_destroy(deformer))
    call ok(morph_controls_destroy(controls))
    call ok(morph_mesh_destroy(piece))
    call ok(morph_mesh_destroy(mesh))
  end subroutine

  subroutine deformation()
    type(morph_mesh) :: mesh
    type(morph_controls) :: controls
    type(morph_deformer) :: deformer
    character(:), allocatable :: name, values, initial, help
    real(dp), allocatable :: anchors(:, :)
    integer, allocatable :: cells(:)
    real(dp) :: xy(2, 9), wall(2, 3), value
    integer :: nodes(3), n, unit
    call ok(morph_mesh_create(grid(3, 2), mesh))
    call ok(morph_mesh_add_block(mesh, 1, [3, 3]))
    call ok(morph_mesh_add_marker_patch(mesh, 'low', 1, [3, 3], [1, 1], [3, 1]))
    call ok(morph_mesh_add_marker_patch(mesh, 'left', 1, [3, 3], [1, 1], [1, 3]))
    call ok(morph_mesh_add_marker_patch(mesh, 'right', 1, [3, 3], [3, 1], [3, 3]))
    call ok(morph_controls_create(mesh, MORPH_DELAUNAY, controls))
    call ok(morph_controls_set_role(controls, 'low', MORPH_MOVING))
    call ok(morph_option_describe(1, name, values, initial, help))
    call check(name == 'steps' .and. initial == 'auto')
    call ok(morph_controls_set_integer(controls, name, 1))
    call ok(morph_controls_set_real(controls, 'delaunay.rotation_radius', 0.5_dp))
    call ok(morph_controls_set_text(controls, 'delaunay.rotation', 'off'))
    call ok(morph_controls_get_count(controls, n))
    call ok(morph_controls_get_nodes(controls, nodes))
    call ok(morph_controls_get_points(controls, wall))
    call check(n == 3 .and. all(nodes == [1, 2, 3]) .and. near(wall(1, 3), 2.0_dp))
    call fails(morph_controls_repair_mesh(controls, wall), MORPH_ERR_ARGUMENT, 'must be (2, 9)')
    call fails(morph_controls_get_nodes(controls, nodes(:2)), MORPH_ERR_ARGUMENT, 'must be (3)')

    open (newunit=unit, file='wall.dat')
    write (unit, '(i3, 2d25.17)') (n - 1, wall(1, n), 0.5_dp, n=1, 3)
    close (unit)
    call ok(morph_controls_read_positions(controls, 'wall.dat', 0, wall))
    call ok(morph_points_read('wall.dat', 2, anchors))
    call check(all(shape(anchors) == [2, 3]) .and. near(wall(2, 2), 0.5_dp))
    call ok(morph_controls_set_anchors(controls, anchors + 10))

    call ok(morph_controls_set_progress(controls, count_report))
    reports = -100
    call fails(morph_deformer_create(controls, deformer), MORPH_ERR_CANCELLED, 'preparing')
    reports = 0
    call ok(morph_deformer_create(controls, deformer))
    call ok(morph_controls_destroy(controls))
    call ok(morph_deformer_apply(deformer, wall, xy))
    call ok(morph_deformer_get_figure(deformer, 'steps', value))
    call check(reports > 0 .and. near(value, 1.0_dp) .and. near(xy(2, 1), 0.5_dp))
    call fails(morph_deformer_apply(deformer, wall, xy(:, :8)), MORPH_ERR_ARGUMENT, 'must be (2, 9)')
    wall(2, :) = 1.6_dp
    call fails(morph_deformer_apply(deformer, wall, xy), MORPH_ERR_INVERTED, 'first is cell 1,')
    call ok(morph_deformer_get_inverted(deformer, cells))
    call ok(morph_deformer_find_valid_fraction(deformer, wall, value, xy(:, :3)))
    call check(cells(1) == 1 .and. near(value, 0.62_dp) .and. near(xy(2, 2), 0.62_dp*1.6_dp))
    call ok(morph_deformer_destroy(deformer))

    call ok(morph_controls_create(mesh, MORPH_AUTO, controls))
    call ok(morph_controls_set_role(controls, 'low', MORPH_MOVING))
    call ok(morph_controls_set_periodic(controls, 'left', 'right'))
    call ok(morph_controls_set_periodic(controls, 'left', 'right', &
      reshape([real(dp) :: 1, 0, 0, 1, 2, 0], [2, 3])))
    call ok(morph_deformer_create(controls, deformer))
    wall(2, :) = 0.2_dp
    call ok(morph_deformer_apply(deformer, wall, xy))
    call check(xy(2, 4) > 1.01_dp .and. near(xy(2, 4), xy(2, 6)))
    call ok(morph_controls_destroy(controls))
    call ok(morph_deformer_destroy(deformer))

    call ok(morph_controls_create(mesh, MORPH_RBF, controls))
    call ok(morph_controls_set_centres(controls, reshape([1.0_dp, 1.0_dp], [2, 1])))
    call ok(morph_deformer_create(controls, deformer))
    call ok(morph_deformer_apply(deformer, reshape([1.0_dp, 1.25_dp], [2, 1]), xy))
    call check(abs(xy(2, 5) - 1.25_dp) < 1e-9_dp)
    call ok(morph_controls_destroy(controls))
    call ok(morph_deformer_destroy(deformer))
    call ok(morph_mesh_destroy(mesh))
  end subroutine

  subroutine derivatives()
    type(morph_mesh) :: mesh
    type(morph_controls) :: controls
    type(morph_deformer) :: deformer
    real(dp) :: xy(2, 16), wall(2, 4), d_wall(2, 4, 3), d_xy(2, 16, 3), back(2, 4, 3), seed(2, 16, 3)
    real(dp) :: centroids(2, 9), volumes(9), d_centroids(2, 9, 3), d_volumes(9, 3), product, difference
    integer :: method
    call ok(morph_mesh_create(grid(4, 2), mesh))
    call ok(morph_mesh_add_block(mesh, 1, [4, 4]))
    call ok(morph_mesh_add_marker_patch(mesh, 'low', 1, [4, 4], [1, 1], [4, 1]))
    d_wall = reshape(sin([(real(method, dp), method=1, 24)]), shape(d_wall))
    do method = MORPH_AUTO, MORPH_RBF
      call ok(morph_controls_create(mesh, method, controls))
      call ok(morph_controls_set_role(controls, 'low', MORPH_MOVING))
      call ok(morph_controls_set_integer(controls, 'steps', 2))
      call ok(morph_controls_get_points(controls, wall))
      call ok(morph_deformer_create(controls, deformer))
      call ok(morph_deformer_apply(deformer, wall + 0.1_dp*d_wall(:, :, 1), xy))
      call ok(morph_deformer_tangent(deformer, d_wall, d_xy))
      call ok(morph_mesh_centroids_tangent(mesh, xy, d_xy, d_centroids, d_volumes))
      call ok(morph_mesh_centroids_adjoint(mesh, xy, d_centroids, d_volumes, seed))
      call ok(morph_deformer_adjoint(deformer, seed, back))
      call check(abs(sum(back*d_wall)/(sum(d_centroids**2) + sum(d_volumes**2)) - 1) < 1e-12_dp)
      call ok(morph_deformer_tangent(deformer, d_wall(:, :, 2), xy))
      call ok(morph_deformer_adjoint(deformer, seed(:, :, 3), wall))
      call check(near(sum(abs(xy - d_xy(:, :, 2))) + sum(abs(wall - back(:, :, 3))), 0.0_dp))
      call ok(morph_deformer_check_derivatives(deformer, product_error=product, &
        difference_error=difference))
      call check(product < 1e-10_dp .and. difference < 1e-6_dp)
      call fails(morph_deformer_adjoint(deformer, seed, back(:, :, :2)), MORPH_ERR_ARGUMENT, &
        'dj_dcontrol has the shape (2, 4, 2); it must be (2, 4, 3)')
      call fails(morph_deformer_tangent(deformer, wall, xy(:, 2:)), MORPH_ERR_ARGUMENT, '(2, 16)')
      call ok(morph_controls_write_vectors(controls, wall, 'gradient.dat'))
      call ok(morph_mesh_read_vectors(mesh, 'gradient.dat', xy))
      call check(near(sum(abs(xy(:, :4) - wall)) + sum(abs(xy(:, 5:))), 0.0_dp))
      call ok(morph_controls_destroy(controls))
      call ok(morph_deformer_destroy(deformer))
    end do
    call ok(morph_mesh_get_centroids(mesh, centroids=centroids, volumes=volumes))
    call check(near(centroids(1, 9), 2.5_dp) .and. near(volumes(9), 1.0_dp))
    call ok(morph_mesh_centroids_tangent(mesh, d_xyz=grid(4, 2), d_volumes=volumes(9:1:-1)))
    call ok(morph_mesh_centroids_adjoint(mesh, dj_dvolumes=volumes, dj_dxyz=xy))
    call check(near(volumes(3), 2.0_dp) .and. near(xy(1, 16), 1.0_dp))
    call fails(morph_mesh_get_centroids(mesh, volumes=volumes(2:)), MORPH_ERR_ARGUMENT, 'be (9)')
    seed(2, 5, 3) = transfer(-1_int64, 1.0_dp)
    call fails(morph_mesh_centroids_tangent(mesh, xy, seed), MORPH_ERR_ARGUMENT, 'seed 3, y of node 5')
    call ok(morph_mesh_destroy(mesh))
  end subroutine

  subroutine designs()
    type(morph_mesh) :: mesh
    type(morph_controls) :: controls
    type(morph_deformer) :: deformer
    real(dp) :: xyz(3, 27), points(3, 4), xy(2, 9), flat(2, 8), scale
    integer :: method, n
    call ok(morph_mesh_create(grid(3, 3), mesh))
    call ok(morph_controls_create(mesh, MORPH_CAGE, controls))
    points = reshape([real(dp) :: -1, -1, -1, 9, -1, -1, -1, 9, -1, -1, -1, 9], [3, 4])
    call ok(morph_controls_add_cage(controls, points, &
      reshape([1, 2, 3, 1, 2, 4, 1, 3, 4, 2, 3, 4], [3, 4])))
    call ok(morph_controls_freeze(controls, 1, [2]))
    call ok(morph_controls_write(controls, 'cage.txt'))
    call ok(morph_controls_destroy(controls))
    call ok(morph_controls_read(mesh, 'cage.txt', controls))
    call ok(morph_controls_get_method(controls, method))
    call ok(morph_deformer_create(controls, deformer))
    call ok(morph_deformer_apply(deformer, points + 1, xyz))
    call check(method == MORPH_CAGE .and. all(abs(xyz(:, 14) - [1.8_dp, 2.0_dp, 2.0_dp]) < 1e-9_dp))
    call ok(morph_controls_destroy(controls))
    call ok(morph_deformer_destroy(deformer))
    call ok(morph_mesh_destroy(mesh))

    call ok(morph_mesh_create(grid(3, 2), mesh))
    call ok(morph_mesh_add_marker(mesh, 'low', MORPH_LINE, reshape([1, 2, 2, 3], [2, 2])))
    call ok(morph_controls_create(mesh, MORPH_LATTICE, controls))
    call ok(morph_controls_set_frame(controls, MORPH_CARTESIAN, &
      reshape([real(dp) :: 0, 1, -1, 0, 2, 0], [2, 3])))
    call fails(morph_controls_add_lattice(controls, [3, 4], [2, 1], points=2*grid(2, 2), &
      weights=[1.0_dp]), MORPH_ERR_ARGUMENT, 'must be (12)')
    call ok(morph_controls_add_lattice(controls, [3, 4], [2, 1], reshape([1, 0, 0, 0], [2, 2]), &
      2*grid(2, 2)))
    call ok(morph_controls_freeze(controls, 2))
    call ok(morph_controls_get_points(controls, flat))
    call ok(morph_deformer_create(controls, deformer))
    call ok(morph_deformer_scale_step(deformer, 0*flat + 4, 0.5_dp, 0.0_dp, scale))
    call ok(morph_deformer_apply(deformer, flat + 4*scale, xy))
    call check(near(xy(1, 5), 1.0_dp) .and. abs(xy(2, 5) - 1.375_dp) < 1e-12_dp)
    call ok(morph_controls_destroy(controls))
    call ok(morph_deformer_destroy(deformer))
    do method = 0, 2
      call ok(morph_controls_create(mesh, MORPH_CAGE, controls))
      call ok(morph_controls_set_role(controls, 'low', MORPH_MOVING))
      if (method == 0) call ok(morph_controls_propose(controls))
      if (method == 1) call ok(morph_controls_propose(controls, [3, 2]))
      if (method == 2) call ok(morph_controls_add_cage(controls, points(:2, [1, 2, 3, 4])))
      call ok(morph_controls_get_count(controls, n))
      call check(n == 8 - 2*method)
      call ok(morph_controls_destroy(controls))
    end do
    call ok(morph_mesh_destroy(mesh))
  end subroutine

  subroutine measures()
    type(morph_mesh) :: mesh
    type(morph_quality) :: quality
    real(dp) :: xy(2, 9), volumes(4), centre(2), most
    integer :: n, counts(2)
    character(:), allocatable :: value
    xy = grid(3, 2)
    call ok(morph_mesh_create(xy, mesh))
    call ok(morph_mesh_add_block(mesh, 1, [3, 3]))
    call ok(morph_mesh_add_marker(mesh, 'low', MORPH_LINE, reshape([1, 2, 2, 3], [2, 2])))
    call ok(morph_quality_create(mesh, quality))
    call ok(morph_quality_add_wall(quality, 'low'))
    call ok(morph_quality_measure(quality, MORPH_WALL_TILT))
    call ok(morph_quality_get_summary(quality, n))
    call check(n == 4)
    xy(:, 9) = 1.8_dp
    call ok(morph_quality_measure(quality, MORPH_VOLUME, xy))
    call ok(morph_quality_get_summary(quality, n, max=most))
    call ok(morph_quality_get_cell_values(quality, volumes))
    call ok(morph_quality_get_worst(quality, n, centre))
    call ok(morph_quality_get_histogram(quality, [0.9_dp], counts))
    call check(near(most, 1.0_dp) .and. near(volumes(4), 0.8_dp) .and. near(centre(1), 1.45_dp))
    call check(n == 4 .and. all(counts == [1, 3]))
    call fails(morph_quality_draw(quality, MORPH_VOLUME, xy, MORPH_ZOOM_WORST, centre, 'a.svg'), &
      MORPH_ERR_ARGUMENT, 'must be (4)')
    call ok(morph_quality_draw(quality, MORPH_VOLUME, zoom=MORPH_ZOOM_WALLS, path='a.svg'))
    call ok(morph_quality_write_fields(quality, xy, 'a.vtu'))
    open (newunit=n, file='case.cfg')
    write (n, '(a)') 'A= 1', 'KEY= a \', ' b % c'
    close (n)
    call ok(morph_su2_read_setting('case.cfg', 'key', value))
    call check(value == 'a  b' .and. len(value) == 4)
    call ok(morph_su2_read_setting('case.cfg', 'none', value))
    call check(len(value) == 0)
    call ok(morph_quality_destroy(quality))
    call ok(morph_mesh_destroy(mesh))
  end subroutine

  logical function sink(marker, ends, xyz) result(cancel)
    character(*), intent(in) :: marker
    integer(int64), intent(in) :: ends(2)
    real(dp), intent(inout) :: xyz(:)
    xyz(2) = -0.125_dp
    cancel = marker /= 'low' .or. size(xyz) /= 2 .or. any(ends /= [1, 2])
  end function

  subroutine refinement()
    type(morph_mesh) :: mesh
    type(morph_refiner) :: refiner
    type(morph_quality) :: quality
    integer, allocatable :: faces(:, :)
    integer :: of_nodes(2, 9), of_cells(2, 8)
    real(dp) :: xy(2, 9), moved(2, 9), density(8), figure
    real(dp), allocatable :: field(:, :)
    call ok(morph_mesh_create(grid(2, 2), mesh))
    call ok(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, reshape([1, 2, 4, 1, 4, 3], [3, 2])))
    call ok(morph_mesh_add_marker(mesh, 'low', MORPH_LINE, reshape([1, 2], [2, 1])))
    call ok(morph_mesh_add_marker(mesh, 'high', MORPH_LINE, reshape([3, 4], [2, 1])))
    call ok(morph_refiner_create(mesh, refiner))
    call ok(morph_mesh_destroy(mesh))
    call fails(morph_refiner_transfer_cells(refiner, density(:2), density(3:)), MORPH_ERR_STATE, 'no pass yet')
    call ok(morph_refiner_set_periodic(refiner, 'low', 'high'))
    call ok(morph_refiner_set_curved(refiner, 'low', 30.0_dp))
    call ok(morph_refiner_set_projection(refiner, 'low', sink))
    call fails(morph_refiner_mark_edges(refiner, MORPH_REFINE, reshape([2, 3], [2, 1])), &
      MORPH_ERR_ARGUMENT, 'edge 1 of the list joins the nodes 2 and 3')
    call fails(morph_refiner_mark_field(refiner, MORPH_REFINE, MORPH_VALUE, density, MORPH_ABSOLUTE, &
      0.0_dp, 0.0_dp), MORPH_ERR_ARGUMENT, 'must be (4)')
    call ok(morph_refiner_mark_field(refiner, MORPH_REFINE, MORPH_DIFFERENCE, grid(2, 2), MORPH_OF_MAXIMUM, &
      0.9_dp, 0.0_dp))
    call fails(morph_refiner_adapt(refiner, max_cells=3), MORPH_ERR_LIMIT, 'would make 4 cells')
    call ok(morph_refiner_mark_marker(refiner, MORPH_REFINE, 'low', 0))
    call ok(morph_refiner_mark_cells(refiner, MORPH_REFINE, [2]))
    call ok(morph_refiner_adapt(refiner, grid(2, 2)))
    call ok(morph_refiner_get_mesh(refiner, mesh))
    call ok(morph_mesh_get_points(mesh, xy))
    call ok(morph_refiner_get_node_parents(refiner, of_nodes))
    call ok(morph_refiner_get_cell_parents(refiner, of_cells))
    call ok(morph_refiner_get_face_parents(refiner, 'high', faces))
    call check(all(of_nodes(:, 5) == [1, 2]) .and. all(of_nodes(:, 9) == [3, 4]))
    call check(near(xy(2, 5), -0.125_dp) .and. near(xy(2, 9), 0.875_dp))
    call check(all(of_cells(:, :4) == 1) .and. all(of_cells(:, 5:) == 2) .and. size(faces) == 4)
    call ok(morph_refiner_transfer_nodes(refiner, MORPH_CONSERVE, grid(2, 2), moved))
    call ok(morph_refiner_transfer_cells(refiner, [3.0_dp, 5.0_dp], density))
    call check(near(sum(abs(moved - xy)), 0.25_dp) .and. near(density(4), 3.0_dp) .and. near(density(5), 5.0_dp))
    call fails(morph_refiner_transfer_nodes(refiner, MORPH_CONSERVE, xy, moved), MORPH_ERR_ARGUMENT, 'must be (2, 4)')

    call ok(morph_quality_create(mesh, quality))
    call ok(morph_quality_write_fields(quality, moved, 'moved.vtu'))
    call ok(morph_mesh_read_field(mesh, 'moved.vtu', 'displacement', field))
    call check(all(shape(field) == [3, 9]) .and. near(field(2, 5), 0.125_dp))
    call ok(morph_quality_destroy(quality))

    call ok(morph_refiner_mark_cells(refiner, MORPH_COARSEN))
    call ok(morph_refiner_adapt(refiner))
    call ok(morph_refiner_get_figure(refiner, 'former_cells', figure))
    call ok(morph_refiner_get_cell_parents(refiner, of_cells(:, :2)))
    call check(nint(figure) == 8 .and. all(of_cells(:, 2) == [5, 8]))
    call ok(morph_refiner_destroy(refiner))
    call ok(morph_mesh_destroy(mesh))
  end subroutine

  subroutine triangulations()
    type(morph_triangulation) :: triangulation
    integer, allocatable :: vertices(:, :)
    real(dp) :: xy(2, 9), weights(3, 2)
    integer :: simplices(2)
    xy = grid(3, 2)
    call ok(morph_triangulation_create(xy, triangulation))
    call ok(morph_triangulation_get_simplices(triangulation, vertices))
    call check(all(shape(vertices) == [3, 8]) .and. minval(vertices) == 1 .and. maxval(vertices) == 9)
    call ok(morph_triangulation_locate(triangulation, reshape([0.3_dp, 1.4_dp, 5.0_dp, 0.0_dp], [2, 2]), &
      simplices, weights))
    call check(simplices(2) == 0 .and. near(sum(weights(:, 1)*xy(2, vertices(:, simplices(1)))), 1.4_dp))
    call ok(morph_triangulation_destroy(triangulation))
  end subroutine
end module tests

program fortran_tests
  use tests
  implicit none
  character(40) :: name
  call get_command_argument(1, name)
  select case (name)
  case ('--list')
    print '("tests/fortran/module_test.f90 ", a)', 'meshes', 'deformation', &
      'derivatives', 'designs', 'measures', 'partitions', 'refinement', 'triangulations'
  case ('meshes')
    call meshes()
  case ('deformation')
    call deformation()
  case ('derivatives')
    call derivatives()
  case ('designs')
    call designs()
  case ('partitions')
    call partitions()
  case ('measures')
    call measures()
  case ('refinement')
    call refinement()
  case ('triangulations')
    call triangulations()
  case default
    error stop 'no such test'
  end select
end program fortran_tests
