import pytest

from cortexd.ward.site import Site


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ('host = "a"\nport = 23:59:59', "port: input should be a valid integer"),
        ("host = 5\nport = 1", "host: input should be a valid string"),
        ('host = "a"', "port: field required"),
        ('host = "a"\nport = 1\nprot = 1', "prot: unexpected"),
        ('host = "0.0.0.0"\nport = 1', "host must be what the boxes call the broker"),
    ],
)
def test_an_edited_record_is_refused_by_its_key(keys, problem):
    with pytest.raises(ValueError, match=f"^{problem}"):
        Site.from_record(f"format = 1\n{keys}".encode())
