! The Fortran interface. It follows grassmann.h, which documents the options and the results.
module grassmann
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer, parameter, public :: grassmann_success = 0, grassmann_failure = 1
  integer, parameter, public :: grassmann_bad_input = 2, grassmann_not_converged = 3

  type, public :: grassmann_solver
    private
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure :: create, destroy, get, message
    procedure, private :: set_integer, set_real, eigenspace_real, eigenspace_complex
    generic :: set => set_integer, set_real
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

  function message(self) result(text)
    class(grassmann_solver), intent(in) :: self
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: k
    call c_f_pointer(c_message(self%handle), letters, [c_length(c_message(self%handle))])
    allocate (character(size(letters)) :: text)
    do k = 1, size(letters)
      text(k:k) = letters(k)
    end do
  end function message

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
