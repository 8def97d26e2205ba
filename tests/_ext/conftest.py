import pytest

from signsvar._ext.algebra import simd


@pytest.fixture(params=simd.supported(), ids="{} lanes".format)
def each_width(request):
    """Run a test with each width of vector that this processor has, and with BLAS alone."""
    simd.use(request.param)
    yield
    simd.use(max(simd.supported()))
