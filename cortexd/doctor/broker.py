"""The broker: each node, the account's rights there, and the certificates' ends."""

from collections.abc import Iterator

from cortexd.doctor.rights import ANY_BED, Account, OtherBeds, OwnRights
from cortexd.doctor.verdict import Verdict
from daemon.mqtt.addresses import Address, is_loopback
from daemon.mqtt.certificates import Ends, ends_of, expiry_warning, first_end
from daemon.mqtt.credentials import CredentialError
from daemon.mqtt.session import RefusedError, explain
from daemon.mqtt.settings import MqttSettings

_MOST_NAMED = 3


def checks(settings: MqttSettings, bed: str) -> Iterator[tuple[str, Verdict]]:
    """A fallback is tried as fully as the first node, since it is needed at the worst time."""
    for node in settings.nodes:
        name = "broker" if node == settings.address else "fallback"
        account = Account(settings, node, bed)
        try:
            rights = account.own_rights()
        except CredentialError as error:
            yield name, Verdict.problem(str(error), "correct that file; the cortexd user reads it")
            return
        except OSError as error:
            yield name, _unreachable(node, error)
            continue
        yield name, _own_topics(settings, node, bed, rights)
        if rights.denied:
            yield "other beds", Verdict.skip("needs an account that works for this bed")
        else:
            yield "other beds", _other_beds(settings, node, account.other_beds())
        if settings.uses_tls:
            yield "certificate", _certificates(ends_of(settings, rights.certificate))


def _unreachable(node: Address, error: OSError) -> Verdict:
    if isinstance(error, RefusedError):
        remedy = "check [mqtt] username and password_file against the broker's accounts"
    elif "expired" in explain(error):
        remedy = "check this box's clock; if it is right, run `cortexd ward renew` at the broker"
    else:
        remedy = "check the network, that the broker runs, and [mqtt] host, port, tls and ca_file"
    return Verdict.fail(f"{node}: {explain(error)}", remedy)


def _own_topics(settings: MqttSettings, node: Address, bed: str, rights: OwnRights) -> Verdict:
    found = f"{node} accepts the box, {'over' if settings.uses_tls else 'without'} TLS"
    if not rights.denied:
        proved = "write each of its topics" if rights.every_topic_tried else "write its status"
        return Verdict.ok(f"{found}; it can {proved}, and hears itself")
    remedy = "grant that in the broker's access list, or see that this node passes messages on"
    if settings.username != bed:
        remedy = f"use the account of bed {bed}: install the folder that `ward add-bed` made for it"
    account = f"account {settings.username}" if settings.username else "its account"
    return Verdict.fail(f"{found}, but {account} cannot {_some(rights.denied)}", remedy)


def _other_beds(settings: MqttSettings, node: Address, others: OtherBeds) -> Verdict:
    can = [
        f"{verb} the topics of {ANY_BED if ANY_BED in beds else _some(sorted(beds))}"
        for verb, beds in (("read", others.read), ("write", others.written))
        if beds
    ]
    if not can:
        return Verdict.ok("the account heard no other bed, and could not pose as one")
    if not (settings.username or settings.cert_file) and is_loopback(node.host):
        return Verdict.warn(
            f"with no account, any program on this machine can {', and '.join(can)}",
            "on a ward, use a broker from `cortexd ward init`",
        )
    return Verdict.fail(
        f"the account can {', and '.join(can)}",
        "give the box its own bed's account, under the access list from `cortexd ward init`",
    )


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def _certificates(ends: Ends) -> Verdict:
    if warning := expiry_warning(ends):
        return Verdict.warn(warning, "run `cortexd ward renew` at the broker, or ask its issuer")
    if first := first_end(ends):
        return Verdict.ok(f"the first to end is {first[1]}, on {first[0]:%Y-%m-%d}")
    return Verdict.warn("no certificate's end could be read", "look with `openssl x509 -enddate`")
