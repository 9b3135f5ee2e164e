"""The header decoder's Python side. tests/browser/test_controls.py types into it."""

import pytest

from certigc_lab import Mutator, header_decoder
from certigc_lab.errors import InputError


@pytest.mark.parametrize("header", ["0x800", 1.5, True, None, -1, 2**64])
def test_a_bad_argument_is_refused(header):
    with pytest.raises(InputError, match="A header"):
        header_decoder(header)


def test_without_scripts_a_header_from_the_heap_is_still_decoded():
    string = Mutator(nursery=8).from_python(b"eight by")
    assert "size 2, colour 0 and tag 252" in header_decoder(string.header)._repr_html_()
