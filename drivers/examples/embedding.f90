! A host that has its own ScaLAPACK matrices: the lowest level of a particle on a ring, as a magnetic flux
! through the ring grows. The Hamiltonian is complex Hermitian.
program embedding
  use, intrinsic :: iso_fortran_env, only: real64
  use grassmann
  use mpi
  implicit none

  integer, parameter :: n = 120, m = 3, block = 16
  integer, external :: numroc, indxl2g
  type(grassmann_solver) :: solver
  complex(real64), allocatable :: h(:, :), x(:, :)
  real(real64) :: levels(m), phase, verified
  integer :: desc_h(9), desc_x(9), sides(2), context, ranks, rows, columns, row, column
  integer :: height, width, step, i, j, apart, status

  call mpi_init(status)
  call mpi_comm_size(mpi_comm_world, ranks, status)
  sides = 0
  call mpi_dims_create(ranks, 2, sides, status)
  call blacs_get(0, 0, context)
  call blacs_gridinit(context, "Row", sides(1), sides(2))
  call blacs_gridinfo(context, rows, columns, row, column)
  height = numroc(n, block, row, 0, rows)
  width = numroc(n, block, column, 0, columns)
  call descinit(desc_h, n, n, block, block, 0, 0, context, max(1, height), status)
  call descinit(desc_x, n, m, block, block, 0, 0, context, max(1, height), status)
  allocate (h(max(1, height), max(1, width)), x(max(1, height), m))

  call solver%create(mpi_comm_world, status)
  call solver%set("dimension", m, status)
  call solver%set("which", grassmann_smallest, status)
  call solver%set("track", 1, status)
  do step = 1, 3
    phase = 0.002_real64*step
    h = 0
    do j = 1, width
      do i = 1, height
        apart = modulo(indxl2g(i, block, row, 0, rows) - indxl2g(j, block, column, 0, columns), n)
        if (apart == 1) h(i, j) = -exp(cmplx(0, phase, real64))
        if (apart == n - 1) h(i, j) = -exp(cmplx(0, -phase, real64))
      end do
    end do
    call solver%eigenspace(h, desc_h, levels, x, desc_x, status)
    if (row == 0 .and. column == 0) print "(a, f18.14, 2a)", "lowest level", levels(1), ": ", solver%message()
    if (status /= grassmann_success .or. abs(levels(1) + 2*cos(phase)) > 1e-12_real64) error stop 1
    call solver%get("verified", verified, status)
    if (.not. verified > 0) error stop 1
  end do

  call solver%destroy()
  deallocate (h, x)
  call blacs_gridexit(context)
  call mpi_finalize(status)
end program embedding
