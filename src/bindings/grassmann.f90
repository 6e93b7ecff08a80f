! The Fortran interface. It follows grassmann.h, which documents the options and the results.
module grassmann
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer, parameter, public :: grassmann_success = 0, grassmann_failure = 1
  integer, parameter, public :: grassmann_bad_input = 2, grassmann_not_converged = 3
  integer, parameter, public :: grassmann_largest = 1, grassmann_smallest = 2, grassmann_nearest = 3, grassmann_interval = 4
  integer, parameter, public :: grassmann_rightmost = 5, grassmann_leftmost = 6, grassmann_largest_magnitude = 7
  integer, parameter, public :: grassmann_largest_imaginary = 8, grassmann_smallest_imaginary = 9

  public :: grassmann_monitor
  abstract interface
    integer(c_int) function grassmann_monitor(step, residual, krylov_iterations, context) bind(c)
      import
      integer(c_int), value :: step, krylov_iterations
      real(c_double), value :: residual
      type(c_ptr), value :: context
    end function grassmann_monitor
  end interface

  type, public :: grassmann_solver
    private
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure :: create, destroy, get, get_array, message, report, set_monitor, invariant, invariant_complex, riccati
    procedure, private :: set_integer, set_real, set_letter, adjust_integer, adjust_real
    procedure, private :: eigenspace_real, eigenspace_complex, quadratic_real, quadratic_complex, svd_real, svd_complex
    generic :: quadratic => quadratic_real, quadratic_complex
    generic :: svd => svd_real, svd_complex
    generic :: set => set_integer, set_real, set_letter
    generic :: adjust => adjust_integer, adjust_real
    generic :: eigenspace => eigenspace_real, eigenspace_complex
  end type grassmann_solver

  interface
    integer(c_int) function c_create(communicator, handle) bind(c, name="grassmann_create_f")
      import
      integer(c_int), value :: communicator
      type(c_ptr), intent(out) :: handle
    end function c_create

    subroutine c_destroy(handle) bind(c, name="grassmann_destroy")
      import
      type(c_ptr), value :: handle
    end subroutine c_destroy

    integer(c_int) function c_set(handle, name, number) bind(c, name="grassmann_set")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: number
    end function c_set

    integer(c_int) function c_get(handle, name, number) bind(c, name="grassmann_get")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: number
    end function c_get

    type(c_ptr) function c_message(handle) bind(c, name="grassmann_message")
      import
      type(c_ptr), value :: handle
    end function c_message

    integer(c_int) function c_adjust(handle, name, number) bind(c, name="grassmann_adjust")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: number
    end function c_adjust

    integer(c_int) function c_get_array(handle, name, numbers, count) bind(c, name="grassmann_get_array")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: numbers(*)
      integer(c_int), value :: count
    end function c_get_array

    integer(c_int) function c_set_monitor(handle, monitor, context) bind(c, name="grassmann_set_monitor")
      import
      type(c_ptr), value :: handle, context
      type(c_funptr), value :: monitor
    end function c_set_monitor

    type(c_ptr) function c_report(handle) bind(c, name="grassmann_report")
      import
      type(c_ptr), value :: handle
    end function c_report

    integer(c_int) function c_invariant(handle, a, b, desc_a, wr, wi, x, desc_x) bind(c, name="grassmann_invariant_d")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: a(*)
      real(c_double), intent(in), optional :: b(*)
      integer(c_int), intent(in) :: desc_a(9), desc_x(9)
      real(c_double), intent(inout) :: wr(*), wi(*), x(*)
    end function c_invariant

    integer(c_int) function c_invariant_z(handle, a, b, desc_a, wr, wi, x, desc_x) &
        bind(c, name="grassmann_invariant_z")
      import
      type(c_ptr), value :: handle
      complex(c_double_complex), intent(in) :: a(*)
      complex(c_double_complex), intent(in), optional :: b(*)
      integer(c_int), intent(in) :: desc_a(9), desc_x(9)
      real(c_double), intent(inout) :: wr(*), wi(*)
      complex(c_double_complex), intent(inout) :: x(*)
    end function c_invariant_z

    integer(c_int) function c_riccati(handle, a, e, q, desc_a, b, s, desc_b, r, desc_r, x, gain, desc_gain) &
        bind(c, name="grassmann_riccati_d")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: a(*), q(*), b(*), r(*)
      real(c_double), intent(in), optional :: e(*), s(*)
      integer(c_int), intent(in) :: desc_a(9), desc_b(9), desc_r(9)
      real(c_double), intent(inout) :: x(*)
      real(c_double), intent(inout), optional :: gain(*)
      integer(c_int), intent(in), optional :: desc_gain(9)
    end function c_riccati

    integer(c_int) function c_quadratic_d(handle, k, c, m, desc_k, wr, wi, x, desc_x) &
        bind(c, name="grassmann_quadratic_d")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: k(*), m(*)
      real(c_double), intent(in), optional :: c(*)
      integer(c_int), intent(in) :: desc_k(9), desc_x(9)
      real(c_double), intent(inout) :: wr(*), wi(*)
      complex(c_double_complex), intent(inout) :: x(*)
    end function c_quadratic_d

    integer(c_int) function c_svd_d(handle, a, desc_a, values, u, desc_u, v, desc_v) bind(c, name="grassmann_svd_d")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: a(*)
      integer(c_int), intent(in) :: desc_a(9), desc_u(9), desc_v(9)
      real(c_double), intent(inout) :: values(*)
      real(c_double), intent(inout) :: u(*), v(*)
    end function c_svd_d

    integer(c_int) function c_quadratic_z(handle, k, c, m, desc_k, wr, wi, x, desc_x) &
        bind(c, name="grassmann_quadratic_z")
      import
      type(c_ptr), value :: handle
      complex(c_double_complex), intent(in) :: k(*), m(*)
      complex(c_double_complex), intent(in), optional :: c(*)
      integer(c_int), intent(in) :: desc_k(9), desc_x(9)
      real(c_double), intent(inout) :: wr(*), wi(*)
      complex(c_double_complex), intent(inout) :: x(*)
    end function c_quadratic_z

    integer(c_int) function c_svd_z(handle, a, desc_a, values, u, desc_u, v, desc_v) bind(c, name="grassmann_svd_z")
      import
      type(c_ptr), value :: handle
      complex(c_double_complex), intent(in) :: a(*)
      integer(c_int), intent(in) :: desc_a(9), desc_u(9), desc_v(9)
      real(c_double), intent(inout) :: values(*)
      complex(c_double_complex), intent(inout) :: u(*), v(*)
    end function c_svd_z

    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function c_length

    integer(c_int) function c_real(handle, a, b, desc_a, eigenvalues, x, desc_x) bind(c, name="grassmann_eigenspace_d")
      import
      type(c_ptr), value :: handle
      real(c_double), intent(in) :: a(*)
      real(c_double), intent(in), optional :: b(*)
      integer(c_int), intent(in) :: desc_a(9), desc_x(9)
      real(c_double), intent(inout) :: eigenvalues(*), x(*)
    end function c_real

    integer(c_int) function c_complex(handle, a, b, desc_a, eigenvalues, x, desc_x) &
        bind(c, name="grassmann_eigenspace_z")
      import
      type(c_ptr), value :: handle
      complex(c_double_complex), intent(in) :: a(*)
      complex(c_double_complex), intent(in), optional :: b(*)
      integer(c_int), intent(in) :: desc_a(9), desc_x(9)
      real(c_double), intent(inout) :: eigenvalues(*)
      complex(c_double_complex), intent(inout) :: x(*)
    end function c_complex
  end interface

contains

  ! With mpi_f08, pass communicator%mpi_val.
  subroutine create(self, communicator, status)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: communicator
    integer, intent(out) :: status
    call self%destroy()
    status = c_create(communicator, self%handle)
  end subroutine create

  subroutine destroy(self)
    class(grassmann_solver), intent(inout) :: self
    call c_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine destroy

  subroutine set_real(self, name, number, status)
    class(grassmann_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: number
    integer, intent(out) :: status
    status = c_set(self%handle, trim(name)//c_null_char, number)
  end subroutine set_real

  subroutine set_integer(self, name, number, status)
    class(grassmann_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: number
    integer, intent(out) :: status
    call self%set_real(name, real(number, c_double), status)
  end subroutine set_integer

  subroutine get(self, name, number, status)
    class(grassmann_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: number
    integer, intent(out) :: status
    status = c_get(self%handle, trim(name)//c_null_char, number)
  end subroutine get

  subroutine get_array(self, name, numbers, status)
    class(grassmann_solver), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: numbers(:)
    integer, intent(out) :: status
    status = c_get_array(self%handle, trim(name)//c_null_char, numbers, size(numbers))
  end subroutine get_array

  ! For "uplo".
  subroutine set_letter(self, name, letter, status)
    class(grassmann_solver), intent(inout) :: self
    character(*), intent(in) :: name
    character, intent(in) :: letter
    integer, intent(out) :: status
    call self%set_integer(name, iachar(letter), status)
  end subroutine set_letter

  subroutine adjust_real(self, name, number, status)
    class(grassmann_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: number
    integer, intent(out) :: status
    status = c_adjust(self%handle, trim(name)//c_null_char, number)
  end subroutine adjust_real

  subroutine adjust_integer(self, name, number, status)
    class(grassmann_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: number
    integer, intent(out) :: status
    call self%adjust_real(name, real(number, c_double), status)
  end subroutine adjust_integer

  ! Without a monitor it removes the one before.
  subroutine set_monitor(self, status, monitor, context)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(out) :: status
    procedure(grassmann_monitor), optional :: monitor
    type(c_ptr), intent(in), optional :: context
    type(c_funptr) :: address
    type(c_ptr) :: passed
    address = c_null_funptr
    passed = c_null_ptr
    if (present(monitor)) address = c_funloc(monitor)
    if (present(context)) passed = context
    status = c_set_monitor(self%handle, address, passed)
  end subroutine set_monitor

  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: k
    call c_f_pointer(address, letters, [c_length(address)])
    allocate (character(size(letters)) :: text)
    do k = 1, size(letters)
      text(k:k) = letters(k)
    end do
  end function from_c

  function message(self) result(text)
    class(grassmann_solver), intent(in) :: self
    character(:), allocatable :: text
    text = from_c(c_message(self%handle))
  end function message

  function report(self) result(text)
    class(grassmann_solver), intent(in) :: self
    character(:), allocatable :: text
    text = from_c(c_report(self%handle))
  end function report

  subroutine invariant(self, a, desc_a, wr, wi, x, desc_x, status, b)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_x(9)
    real(c_double), intent(in) :: a(desc_a(9), *)
    real(c_double), intent(inout) :: wr(*), wi(*), x(desc_x(9), *)
    integer, intent(out) :: status
    real(c_double), intent(in), optional :: b(desc_a(9), *)
    status = c_invariant(self%handle, a, b, desc_a, wr, wi, x, desc_x)
  end subroutine invariant

  subroutine invariant_complex(self, a, desc_a, wr, wi, x, desc_x, status, b)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_x(9)
    complex(c_double_complex), intent(in) :: a(desc_a(9), *)
    real(c_double), intent(inout) :: wr(*), wi(*)
    complex(c_double_complex), intent(inout) :: x(desc_x(9), *)
    integer, intent(out) :: status
    complex(c_double_complex), intent(in), optional :: b(desc_a(9), *)
    status = c_invariant_z(self%handle, a, b, desc_a, wr, wi, x, desc_x)
  end subroutine invariant_complex

  subroutine quadratic_real(self, k, m, desc_k, wr, wi, x, desc_x, status, c)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_k(9), desc_x(9)
    real(c_double), intent(in) :: k(desc_k(9), *), m(desc_k(9), *)
    real(c_double), intent(inout) :: wr(*), wi(*)
    complex(c_double_complex), intent(inout) :: x(desc_x(9), *)
    integer, intent(out) :: status
    real(c_double), intent(in), optional :: c(desc_k(9), *)
    status = c_quadratic_d(self%handle, k, c, m, desc_k, wr, wi, x, desc_x)
  end subroutine quadratic_real

  subroutine svd_real(self, a, desc_a, values, u, desc_u, v, desc_v, status)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_u(9), desc_v(9)
    real(c_double), intent(in) :: a(desc_a(9), *)
    real(c_double), intent(inout) :: values(*)
    real(c_double), intent(inout) :: u(desc_u(9), *), v(desc_v(9), *)
    integer, intent(out) :: status
    status = c_svd_d(self%handle, a, desc_a, values, u, desc_u, v, desc_v)
  end subroutine svd_real

  subroutine quadratic_complex(self, k, m, desc_k, wr, wi, x, desc_x, status, c)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_k(9), desc_x(9)
    complex(c_double_complex), intent(in) :: k(desc_k(9), *), m(desc_k(9), *)
    real(c_double), intent(inout) :: wr(*), wi(*)
    complex(c_double_complex), intent(inout) :: x(desc_x(9), *)
    integer, intent(out) :: status
    complex(c_double_complex), intent(in), optional :: c(desc_k(9), *)
    status = c_quadratic_z(self%handle, k, c, m, desc_k, wr, wi, x, desc_x)
  end subroutine quadratic_complex

  subroutine svd_complex(self, a, desc_a, values, u, desc_u, v, desc_v, status)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_u(9), desc_v(9)
    complex(c_double_complex), intent(in) :: a(desc_a(9), *)
    real(c_double), intent(inout) :: values(*)
    complex(c_double_complex), intent(inout) :: u(desc_u(9), *), v(desc_v(9), *)
    integer, intent(out) :: status
    status = c_svd_z(self%handle, a, desc_a, values, u, desc_u, v, desc_v)
  end subroutine svd_complex

  subroutine riccati(self, a, q, desc_a, b, desc_b, r, desc_r, x, status, e, s, gain, desc_gain)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_b(9), desc_r(9)
    real(c_double), intent(in) :: a(desc_a(9), *), q(desc_a(9), *), b(desc_b(9), *), r(desc_r(9), *)
    real(c_double), intent(inout) :: x(desc_a(9), *)
    integer, intent(out) :: status
    real(c_double), intent(in), optional :: e(desc_a(9), *), s(desc_b(9), *)
    real(c_double), intent(inout), optional :: gain(*)
    integer, intent(in), optional :: desc_gain(9)
    status = c_riccati(self%handle, a, e, q, desc_a, b, s, desc_b, r, desc_r, x, gain, desc_gain)
  end subroutine riccati

  subroutine eigenspace_real(self, a, desc_a, eigenvalues, x, desc_x, status, b)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_x(9)
    real(c_double), intent(in) :: a(desc_a(9), *)
    real(c_double), intent(inout) :: eigenvalues(*), x(desc_x(9), *)
    integer, intent(out) :: status
    real(c_double), intent(in), optional :: b(desc_a(9), *)
    status = c_real(self%handle, a, b, desc_a, eigenvalues, x, desc_x)
  end subroutine eigenspace_real

  subroutine eigenspace_complex(self, a, desc_a, eigenvalues, x, desc_x, status, b)
    class(grassmann_solver), intent(inout) :: self
    integer, intent(in) :: desc_a(9), desc_x(9)
    complex(c_double_complex), intent(in) :: a(desc_a(9), *)
    real(c_double), intent(inout) :: eigenvalues(*)
    complex(c_double_complex), intent(inout) :: x(desc_x(9), *)
    integer, intent(out) :: status
    complex(c_double_complex), intent(in), optional :: b(desc_a(9), *)
    status = c_complex(self%handle, a, b, desc_a, eigenvalues, x, desc_x)
  end subroutine eigenspace_complex

end module grassmann
