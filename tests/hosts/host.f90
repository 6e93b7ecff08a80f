! Calls what the Fortran example does not, on problems with closed forms. It runs on one rank.
module progress
  use, intrinsic :: iso_c_binding
  implicit none
  integer :: calls = 0
contains
  integer(c_int) function count_calls(step, residual, krylov_iterations, context) bind(c)
    integer(c_int), value :: step, krylov_iterations
    real(c_double), value :: residual
    type(c_ptr), value :: context
    calls = calls + 1
    count_calls = merge(1, 0, step < 0 .or. krylov_iterations < 0 .or. residual < 0 .or. c_associated(context))
  end function count_calls
end module progress

program host
  use, intrinsic :: iso_fortran_env, only: real64
  use grassmann
  use mpi
  use progress
  implicit none
  type(grassmann_solver) :: solver
  real(real64) :: a(2, 2), e(2, 2), q(2, 2), b(2, 1), r(1, 1), x(2, 2), gain(1, 2), wr(2), wi(2), bounds(1), found
  integer :: square(9), tall(9), wide(9), single(9), context, status

  call mpi_init(status)
  call blacs_get(0, 0, context)
  call blacs_gridinit(context, "Row", 1, 1)
  call descinit(square, 2, 2, 2, 2, 0, 0, context, 2, status)
  call descinit(tall, 2, 1, 2, 2, 0, 0, context, 2, status)
  call descinit(wide, 1, 2, 2, 2, 0, 0, context, 1, status)
  call descinit(single, 1, 1, 2, 2, 0, 0, context, 1, status)
  call solver%create(mpi_comm_world, status)
  call solver%set_monitor(status, count_calls)

  ! The lower triangle of [2 1; 1 2].
  a = reshape([2, 1, 99, 2], [2, 2])
  call solver%set("dimension", 1, status)
  call solver%set("uplo", "L", status)
  call solver%set("track", 1, status)
  call solver%set("which", grassmann_nearest, status)
  call solver%set("target", 2.7_real64, status)
  call solver%eigenspace(a, square, wr, x, square, status)
  call solver%adjust("reduce", 1e-3_real64, status)
  call solver%adjust("max_steps", 5, status)
  call solver%eigenspace(a, square, wr, x, square, status)
  call solver%get_array("eigenvalue_error_bounds", bounds, status)
  if (.not. abs(wr(1) - 3) <= bounds(1) .or. index(solver%report(), '"previous"') == 0 .or. calls < 2) error stop 1

  ! A rotation over twice the identity has the eigenvalues i/2 and -i/2.
  a = reshape([0, -1, 1, 0], [2, 2])
  e = reshape([2, 0, 0, 2], [2, 2])
  call solver%set("which", grassmann_rightmost, status)
  call solver%invariant(a, square, wr, wi, x, square, status, b=e)
  call solver%get("count", found, status)
  if (nint(found) /= 2 .or. .not. abs(wi(1) - 0.5_real64) < 1e-13_real64) error stop 2

  ! The double integrator, and in discrete time a delay line.
  a = reshape([0, 0, 1, 0], [2, 2])
  q = reshape([1, 0, 0, 2], [2, 2])
  b = reshape([0, 1], [2, 1])
  r = 1
  call solver%riccati(a, q, square, b, tall, r, single, x, status, gain=gain, desc_gain=wide)
  if (status /= grassmann_success .or. .not. norm2(gain(1, :) - [1, 2]) < 1e-12_real64) error stop 3
  call solver%set("discrete", 1, status)
  call solver%riccati(2*a, q, square, 2*b, tall, r, single, x, status, e=e, s=0*b)
  if (status /= grassmann_success .or. .not. norm2(4*x - reshape([1, 0, 0, 3], [2, 2])) < 1e-12_real64) error stop 4

  call solver%destroy()
  call blacs_gridexit(context)
  call mpi_finalize(status)
end program host
