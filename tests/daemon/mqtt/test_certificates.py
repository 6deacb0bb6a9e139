import ssl
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import NamedTemporaryFile

import hypothesis
import pytest
from cryptography import x509 as reference
from hypothesis import given
from hypothesis import strategies as st
from structlog.testing import capture_logs

from cortexd.ward.authority import Authority, new_key
from daemon.mqtt.certificates import ends_of, expiry_warning, read_certificates
from daemon.mqtt.settings import MqttSettings
from tests.support.ward_broker import certify

NOW = datetime(2030, 1, 1, tzinfo=UTC)
AUTHORITY = Authority.new()


def read(content):
    with NamedTemporaryFile(buffering=0) as file:
        file.write(content)
        return read_certificates(Path(file.name))


def read_der(content):
    return read(ssl.DER_cert_to_PEM_cert(content).encode())


def der(end=NOW):
    return ssl.PEM_cert_to_DER_cert(AUTHORITY.certify(new_key(), "broker", ["b"], end).decode())


@pytest.mark.parametrize("year", [2049, 2050, 9999])
def test_an_end_is_read_in_both_of_its_forms(year):
    end = datetime(year, 12, 31, 23, 59, 59, tzinfo=UTC)
    assert [each.end for each in read_der(der(end))] == [end]


def test_openssls_certificates_are_read_as_the_cryptography_library_reads_them(tmp_path):
    certify(tmp_path, "ca", "ward CA")
    certify(tmp_path, "box", "icu-07", "ca")
    chain = b"".join((tmp_path / name).read_bytes() for name in ("box.crt", "box.key", "ca.crt"))
    box, authority = read(chain.replace(b"\n", b"\r\n"))
    assert box.issuer == authority.subject != box.subject
    ends = [each.not_valid_after_utc for each in reference.load_pem_x509_certificates(chain)]
    assert [box.end, authority.end] == ends


@hypothesis.settings(deadline=None)
@given(st.integers(0, 200), st.binary(max_size=4), st.integers(0, 4))
def test_a_damaged_certificate_raises_nothing(at, new, cut):
    whole = der()
    assert all(each.end.tzinfo is UTC for each in read_der(whole[:at] + new + whole[at + cut :]))


@pytest.mark.parametrize(
    ("days", "words"),
    [
        (30.01, None),
        (30, "it ends in 30 days, on 2030-01-31"),
        (1.5, "it ends in 1 day, on 2030-01-02"),
        (0.5, "it ends in under a day, on 2030-01-01"),
        (-1, "it ended on 2029-12-31"),
    ],
)
def test_the_first_to_end_is_announced_30_days_ahead(days, words):
    ends = {"later": NOW + timedelta(99), "unknown": None, "it": NOW + timedelta(days)}
    assert expiry_warning(ends, NOW) == words


def test_an_unrelated_authority_in_the_bundle_does_not_warn(tmp_path):
    certify(tmp_path, "old", "ends in two days")
    (tmp_path / "bundle").write_bytes((tmp_path / "old.crt").read_bytes() + AUTHORITY.pem)
    settings = MqttSettings(ca_file=tmp_path / "bundle", cert_file=tmp_path / "old.crt")
    ends = ends_of(settings, *read_der(der(AUTHORITY.end)))
    assert ends["the authority's certificate"] == AUTHORITY.end
    assert expiry_warning(ends).startswith("this machine's certificate ends in 1 day")


def test_a_machines_own_certificate_is_read_after_it_has_ended():
    ended = datetime.now(UTC).replace(microsecond=0) - timedelta(days=1)
    assert [each.end for each in read_der(der(ended))] == [ended]


def test_an_own_certificate_whose_end_cannot_be_read_is_logged(tmp_path):
    pem = ssl.DER_cert_to_PEM_cert(der()).replace("CERTIFICATE", "TRUSTED CERTIFICATE")
    (tmp_path / "box.crt").write_text(pem)
    with capture_logs() as logged:
        ends_of(MqttSettings(cert_file=tmp_path / "box.crt"), None)
    assert ["cert_file" in entry["event"] for entry in logged] == [True]
