// Calls into BLAS, LAPACK and ScaLAPACK, written as their manuals write them. Arguments are passed by value
// and `call` takes their addresses; a Matrix stands for ScaLAPACK's (A, IA, JA, DESCA).
#pragma once

#include <array>
#include <cstddef>
#include <tuple>
#include <vector>

#include "linalg/scalar.hpp"
#include "parallel/narrow.hpp"

namespace grassmann::fortran {

/// Fortran has no prototypes. On Linux, a variadic call passes addresses just as it expects them.
using Routine = void (*)(...);
using Descriptor = std::array<int, 9>;

Descriptor describe(const Layout& layout, Index rows, Index columns, Index leading_dimension);

template <class T>
Descriptor describe(const Matrix<T>& a) {
  return describe(a.layout(), a.rows(), a.columns(), a.leading_dimension());
}

/// The part of a distributed matrix that starts at a given entry, counted from 0.
template <class T>
auto at(const Matrix<T>& a, Index row, Index column) {
  return std::tuple(a.data(), narrow(row + 1), narrow(column + 1), describe(a));
}

/// LAPACK's (A, LDA) for the local entries.
template <class T>
auto local(const Matrix<T>& a) {
  return std::tuple(a.data(), narrow(a.leading_dimension()));
}

/// (WORK, LWORK).
template <class T>
auto workspace(std::vector<T>& work) {
  return std::tuple(work.data(), narrow(work.size()));
}

/// (WORK, LWORK) that asks for the size, which arrives in work[0]. Some routines write further entries too.
template <class T>
auto query(std::vector<T>& work, Index touched = 0) {
  work.assign(16 + touched, T{});
  return std::tuple(work.data(), -1);
}

/// Sizes a workspace after a query. In single precision the answer may have been rounded down.
template <class T>
void allocate(std::vector<T>& work, Index extra = 0) {
  if (std::real(work[0]) < 0)
    throw std::overflow_error("a workspace does not fit in 32 bits; use more ranks");
  work.assign(static_cast<std::size_t>(std::real(work[0]) * (1 + 1e-6)) + 16 + extra, T{});
}

/// Throws Error unless `info` is 0.
void require_success(int info, const char* routine);

namespace detail {

template <class A>
auto expand(const A& argument) {
  if constexpr (std::is_integral_v<A> && !std::is_same_v<A, char>)
    return std::tuple(narrow(+argument));
  else
    return std::tuple(argument);
}
template <class T>
auto expand(const Matrix<T>& a) {
  return at(a, 0, 0);
}
template <class T>
auto expand(const std::vector<T>& values) {
  return std::tuple(values.data());
}
template <class... A>
auto expand(const std::tuple<A...>& arguments) {
  return arguments;
}

template <class A>
const void* address(A& value) {
  if constexpr (std::is_pointer_v<A>)
    return value;
  else
    return &value;
}

template <class T>
constexpr Routine select(Routine s, Routine d, Routine c, Routine z) {
  if constexpr (is_complex<T>)
    return is_single<T> ? c : z;
  else
    return is_single<T> ? s : d;
}

}  // namespace detail

template <class... Arguments>
void call(Routine routine, const Arguments&... arguments) {
  auto values = std::tuple_cat(detail::expand(arguments)...);
  // The length of each character argument follows the others; no routine has more than five.
  constexpr std::size_t one = 1;
  std::apply([routine](auto&... value) { routine(detail::address(value)..., one, one, one, one, one); },
             values);
}

#define GRASSMANN_ROUTINE(name, s, d, c, z)       \
  extern "C" void s(...), d(...), c(...), z(...); \
  template <class T>                              \
  inline constexpr Routine name = detail::select<T>(s, d, c, z)
#define GRASSMANN_REAL_ROUTINE(name, s, d) \
  extern "C" void s(...), d(...);          \
  template <class T>                       \
  inline constexpr Routine name = detail::select<T>(s, d, nullptr, nullptr)

GRASSMANN_ROUTINE(gemm, sgemm_, dgemm_, cgemm_, zgemm_);
GRASSMANN_ROUTINE(gemv, sgemv_, dgemv_, cgemv_, zgemv_);
GRASSMANN_ROUTINE(heev, ssyev_, dsyev_, cheev_, zheev_);
GRASSMANN_ROUTINE(heevd, ssyevd_, dsyevd_, cheevd_, zheevd_);
GRASSMANN_REAL_ROUTINE(stebz, sstebz_, dstebz_);
GRASSMANN_REAL_ROUTINE(stevr, sstevr_, dstevr_);
GRASSMANN_ROUTINE(gesvd, sgesvd_, dgesvd_, cgesvd_, zgesvd_);
GRASSMANN_ROUTINE(gees, sgees_, dgees_, cgees_, zgees_);
GRASSMANN_ROUTINE(trexc, strexc_, dtrexc_, ctrexc_, ztrexc_);
GRASSMANN_ROUTINE(trevc, strevc_, dtrevc_, ctrevc_, ztrevc_);
GRASSMANN_ROUTINE(trsyl, strsyl_, dtrsyl_, ctrsyl_, ztrsyl_);

GRASSMANN_ROUTINE(pgemm, psgemm_, pdgemm_, pcgemm_, pzgemm_);
GRASSMANN_ROUTINE(pgeadd, psgeadd_, pdgeadd_, pcgeadd_, pzgeadd_);
GRASSMANN_ROUTINE(pherk, pssyrk_, pdsyrk_, pcherk_, pzherk_);
GRASSMANN_ROUTINE(trsm, strsm_, dtrsm_, ctrsm_, ztrsm_);
GRASSMANN_ROUTINE(ptrsm, pstrsm_, pdtrsm_, pctrsm_, pztrsm_);
GRASSMANN_ROUTINE(ptrmm, pstrmm_, pdtrmm_, pctrmm_, pztrmm_);
GRASSMANN_ROUTINE(ptrtri, pstrtri_, pdtrtri_, pctrtri_, pztrtri_);
GRASSMANN_ROUTINE(ppotrf, pspotrf_, pdpotrf_, pcpotrf_, pzpotrf_);
GRASSMANN_ROUTINE(ppotri, pspotri_, pdpotri_, pcpotri_, pzpotri_);
GRASSMANN_ROUTINE(pgetrf, psgetrf_, pdgetrf_, pcgetrf_, pzgetrf_);
GRASSMANN_ROUTINE(pgetri, psgetri_, pdgetri_, pcgetri_, pzgetri_);
GRASSMANN_ROUTINE(pgetrs, psgetrs_, pdgetrs_, pcgetrs_, pzgetrs_);
GRASSMANN_ROUTINE(pgeqrf, psgeqrf_, pdgeqrf_, pcgeqrf_, pzgeqrf_);
GRASSMANN_ROUTINE(pungqr, psorgqr_, pdorgqr_, pcungqr_, pzungqr_);
GRASSMANN_ROUTINE(phetrd, pssytrd_, pdsytrd_, pchetrd_, pzhetrd_);
GRASSMANN_ROUTINE(pheevd, pssyevd_, pdsyevd_, pcheevd_, pzheevd_);
GRASSMANN_ROUTINE(pgesvd, psgesvd_, pdgesvd_, pcgesvd_, pzgesvd_);
GRASSMANN_REAL_ROUTINE(psyr2k, pssyr2k_, pdsyr2k_);
GRASSMANN_ROUTINE(pgeqpf, psgeqpf_, pdgeqpf_, pcgeqpf_, pzgeqpf_);
GRASSMANN_ROUTINE(pgehrd, psgehrd_, pdgehrd_, pcgehrd_, pzgehrd_);
GRASSMANN_ROUTINE(punmhr, psormhr_, pdormhr_, pcunmhr_, pzunmhr_);
GRASSMANN_ROUTINE(plahqr, pslahqr_, pdlahqr_, pclahqr_, pzlahqr_);
GRASSMANN_REAL_ROUTINE(phseqr, pshseqr_, pdhseqr_);
GRASSMANN_REAL_ROUTINE(ptrord, pstrord_, pdtrord_);

#undef GRASSMANN_ROUTINE
#undef GRASSMANN_REAL_ROUTINE

}  // namespace grassmann::fortran
