"""New certificates under the same authority, or a new password for one account."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cortexd.ward import beds, layout
from cortexd.ward.authority import Authority, Key, key_from_pem, server_certificates
from cortexd.ward.creation import new_password
from cortexd.ward.folder import WardFolder
from daemon.mqtt.certificates import NOTICE


@dataclass(frozen=True, slots=True)
class Renewal:
    replaced: list[Path]  # within the ward's folder
    kept_in: Path


def renew_certificates(folder: WardFolder, end: datetime) -> Renewal:
    """The boxes need nothing new, unless the authority itself is near its end."""
    site = folder.site()
    key = folder.read(layout.AUTHORITY_KEY, key_from_pem)
    authority = folder.read(layout.AUTHORITY_CERTIFICATE, lambda pem: Authority.from_pem(key, pem))
    files = {}
    if authority.end < end + NOTICE:
        authority = authority.extended()
        clients = [layout.BROKER, layout.STATION, layout.VIEWER]
        clients += [layout.BEDS / bed for bed in folder.beds()]
        copies = [client / layout.TRUSTED for client in clients]
        files = dict.fromkeys([layout.AUTHORITY_CERTIFICATE, *copies], authority.pem)
        files = {path: pem for path, pem in files.items() if folder.has(path)}

    def key_at(path: Path) -> Key | None:
        return folder.read(path, key_from_pem) if folder.has(path) else None

    files |= server_certificates(site, authority, end, key_at)
    return Renewal(list(files), folder.replace(files))


def renew_password(folder: WardFolder, account: str) -> Renewal:
    """For a bed, `station` or `viewer`. Its settings stay as they are."""
    folder.site()
    client = Path(account)
    if account not in (layout.STATION.name, layout.VIEWER.name):
        client = beds.folder_of(folder, account)
        if not folder.has(client):
            raise beds.no_such_bed(folder, account)
    password = new_password()
    files = {client / layout.PASSWORD: f"{password}\n".encode()}
    files |= folder.accounts_with(account, password)
    return Renewal(list(files), folder.replace(files))
