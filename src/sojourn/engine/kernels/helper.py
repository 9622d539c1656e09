"""What a helping thread does until it is dismissed: take pieces of a large network's products."""

from sojourn.engine.kernels.products import take_share
from sojourn.engine.kernels.simd import Job, address_of, offset_of, peek

_DISMISSED = offset_of("dismissed")


def kernel(job: Job) -> None:
    while not peek(address_of(job), _DISMISSED):
        take_share(job)
