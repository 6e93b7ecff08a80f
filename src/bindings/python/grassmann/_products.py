"""Products with a user's LinearOperator."""
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

Product = Callable[[NDArray[Any]], Any]

# Two orders of summation agree to this share of a product's length.
_ROUNDING = 1e-12


class BlockProduct:
    """SciPy's own `matmat` collects what `matvec` returns without copying it. If that is a work array, every column
    comes out as the last. So the first block is checked, and after a difference the columns are taken in turn."""

    def __init__(self, matmat: Product, matvec: Product) -> None:
        self._matmat, self._matvec = matmat, matvec
        self._takes_blocks: bool | None = None

    def __call__(self, block: NDArray[Any]) -> NDArray[Any]:
        if self._takes_blocks is False:
            return np.column_stack([np.array(self._matvec(column)) for column in block.T])
        if self._takes_blocks or block.shape[1] == 1:
            return np.array(self._matmat(block))
        first = np.ravel(np.array(self._matvec(block[:, 0].copy())))
        image = np.array(self._matmat(block.copy()))
        if image.shape != (len(first), block.shape[1]):
            return image
        self._takes_blocks = bool(np.linalg.norm(image[:, 0] - first) <= _ROUNDING * np.linalg.norm(first))
        return image if self._takes_blocks else self(block)


def block_product(operator: Any) -> Product:
    matmat: Product = operator.matmat
    if hasattr(operator, "matvec"):
        return BlockProduct(matmat, operator.matvec)
    return matmat


def adjoint_product(operator: Any) -> Product | None:
    try:
        operator.rmatvec(np.zeros(operator.shape[0]))
    except NotImplementedError:
        return None
    return BlockProduct(operator.rmatmat, operator.rmatvec)


def by_parts(product: Product) -> Product:
    """A real operator need not take complex blocks."""
    return lambda block: product(block.real) + 1j * product(block.imag)
