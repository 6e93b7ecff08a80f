"""Operators without entries, some with many equal parts, in sequences in which a mode enters."""

from functools import partial

import entering
import models
import numpy as np
from cases import random_size

SIZES = {60: 0.55, 250: 0.4, 1500: 0.05}


def random_case(seed):
    rng = np.random.default_rng(seed)
    case = entering.symmetric_case if rng.random() < 0.5 else entering.nonsymmetric_case
    copies = int(rng.choice([1, 1, 4, 7]))
    return case(rng, seed, max(16, random_size(rng, SIZES) // copies), copies, partial(models.as_operator, rng))
