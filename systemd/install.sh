#!/bin/bash
# Installs or upgrades cortexd from this checkout. Safe to run again; config and data are kept.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo systemd/install.sh [OPTION]...
  --example NAME  the first config: theatre (default), intensive-care or sleep
  --extras LIST   such as pi,brainflow; default: as last time, else what this Pi needs
  --station       install the nurse station in place of the bedside monitor
  --root DIR      install under DIR, and leave the running system alone
PYTHON names the interpreter (default: python3). It must be 3.11 or later.
END
}

refuse() {
    echo "install.sh: $1" >&2
    exit "${2:-2}"
}

read_options() {
    example=theatre root='' station=''
    unset extras
    while (($#)); do
        case $1 in
            -h | --help) usage && exit ;;
            --station) station=yes && shift ;;
            --example | --extras | --root)
                (($# > 1)) || refuse "$1 needs a value; see --help"
                [[ $1 == --extras || -n $2 ]] || refuse "$1 needs a value; see --help"
                printf -v "${1#--}" %s "$2" && shift 2
                ;;
            *) refuse "unknown option $1; see --help" ;;
        esac
    done
}

choose_paths() {
    checkout=$(realpath "$(dirname "$(realpath "$0")")/..")
    python=${PYTHON:-python3}
    [[ -z $root ]] || root=$(realpath -m -- "$root")
    root=${root%/}
    home=$root/opt/cortexd etc=$root/etc/cortexd units=$root/etc/systemd/system
    # An upgrade needs no options: the machine keeps the parts that it has.
    services=()
    if [[ -e $units/cortexd.service || (-z $station && ! -e $units/cortexd-station.service) ]]; then
        services+=(cortexd.service)
    fi
    if [[ -n $station || -e $units/cortexd-station.service ]]; then
        services+=(cortexd-station.service)
    fi
    [[ -v extras ]] || extras=$(cat "$home/current/extras" 2>/dev/null || extras_for_this_machine)
    if has cortexd-station.service && [[ ,$extras, != *,station,* ]]; then
        extras=${extras:+$extras,}station
    fi
}

has() { [[ " ${services[*]} " == *" $1 "* ]]; }

extras_for_this_machine() {
    case $(tr -d '\0' 2>/dev/null <"$root/proc/device-tree/model") in
        *"Raspberry Pi 5"* | *"Compute Module 5"*) echo pi5 ;;
        *"Raspberry Pi"*) echo pi ;;
    esac
}

check_everything_first() {
    local extra='(pi|pi5|brainflow|report|station|demo)'
    [[ -n $root || $EUID == 0 ]] || refuse "this needs root; run it with sudo"
    [[ -f $checkout/config/$example.toml ]] ||
        refuse "there is no example $example; choose theatre, intensive-care or sleep"
    [[ $extras =~ ^($extra(,$extra)*)?$ ]] ||
        refuse "--extras $extras: choose from pi, pi5, brainflow, report, station and demo"
    [[ ,$extras, != *,pi,* || ,$extras, != *,pi5,* ]] ||
        refuse "pi and pi5 cannot share an environment; choose one"
    "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        refuse "needs Python 3.11 or later, with venv; run \`apt install python3-venv\`"
    command -v systemd-sysusers >/dev/null || refuse "needs systemd"
}

# A release is named for what went into it, so the same checkout is never built twice.
build_release() {
    local digest
    work=$(mktemp -d) draft=''
    trap 'rm -rf "$work" "$draft"' EXIT
    tar -C "$checkout" --exclude __pycache__ -cf - \
        daemon dsp hal station pyproject.toml README.md constraints.txt |
        tar -C "$work" --no-same-owner --no-same-permissions -xf -
    digest=$(cd "$work" && find . -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum)
    digest=$(echo "$digest $extras $("$python" -V)" | sha256sum)
    release=$home/releases/${digest:0:12}
    [[ ! -e $release/extras ]] || return 0

    draft=$release
    rm -rf "$release"
    "$python" -m venv "$release"
    "$release/bin/pip" install --quiet --disable-pip-version-check \
        --constraint "$work/constraints.txt" "$work${extras:+[$extras]}" ||
        refuse "pip failed, as shown above; any release that was installed is still in use" 1
    "$release/bin/cortexd" --version >/dev/null
    sync -f "$release"
    echo "$extras" >"$release/extras"
    draft=''
}

check_that_the_config_suits_it() {
    [[ -e $etc/cortexd.toml && $(readlink -f "$home/current") != "$release" ]] || return 0
    "$release/bin/cortexd" check-config "$etc/cortexd.toml" >/dev/null ||
        refuse "the new release refuses the config, so is not in use; correct it and run this again"
}

# Through a rename, so that a power cut leaves the old file or the new one.
put() {
    cmp -s "$2" "$3" && return
    install -D -m "$1" "$2" "$3.new"
    sync "$3.new"
    mv "$3.new" "$3"
    changed=yes
}

give_to_the_group() {
    ((EUID != 0)) || chgrp "$(awk -F: '$1 == "cortexd" { print $3 }' "$root/etc/group")" "$1"
}

first_config() {
    [[ ! -e $2 && ! -L $2 ]] || return 0
    put 640 "$1" "$2"
    give_to_the_group "$2"
    fresh=yes
}

install_files() {
    local here=$checkout/systemd service
    put 644 "$here/cortexd.sysusers" "$root/etc/sysusers.d/cortexd.conf"
    systemd-sysusers ${root:+--root "$root"} "$root/etc/sysusers.d/cortexd.conf" 2>"$work/log" ||
        refuse "the cortexd user could not be made: $(<"$work/log")" 1
    if [[ ! -d $etc ]]; then
        install -d -m 2750 "$etc" # a password put here later gets the service's group
        give_to_the_group "$etc"
    fi
    put 755 "$here/cortexd.sh" "$root/usr/local/bin/cortexd"
    if has cortexd.service; then
        put 644 "$here/70-cortexd.rules" "$root/etc/udev/rules.d/70-cortexd.rules"
        put 644 "$here/cortexd.tmpfiles" "$root/etc/tmpfiles.d/cortexd.conf"
        ((EUID != 0)) ||
            systemd-tmpfiles ${root:+--root "$root"} --create "$root/etc/tmpfiles.d/cortexd.conf"
        first_config "$checkout/config/$example.toml" "$etc/cortexd.toml"
    fi
    if has cortexd-station.service; then
        first_config "$here/station.env" "$etc/station.env"
    fi
    for service in "${services[@]}"; do
        if [[ ! -e $units/$service ]]; then # later, to disable it is the owner's choice
            mkdir -p "$units/multi-user.target.wants"
            ln -sf "../$service" "$units/multi-user.target.wants/"
        fi
        put 644 "$here/$service" "$units/$service"
    done
}

# The release before stays, since a daemon may still be running from it.
switch_release() {
    local before old
    before=$(readlink -f "$home/current")
    [[ $before != "$release" ]] || return 0
    ln -sfn "releases/${release##*/}" "$home/current.new"
    mv -T "$home/current.new" "$home/current"
    changed=yes
    for old in "$home"/releases/*; do
        [[ $old == "$release" || $old == "$before" ]] || rm -rf "$old"
    done
}

tell_the_running_system() {
    [[ -z $root && -n $changed && -d /run/systemd/system ]] || return 0
    if has cortexd.service; then
        { udevadm control --reload && udevadm trigger; } ||
            echo "install.sh: udev did not take the rule; reboot before use" >&2
    fi
    systemctl daemon-reload
    systemctl try-restart "${services[@]}"
}

say_what_next() {
    local version
    version=$("$release/bin/cortexd" --version)
    [[ -n $changed ]] || { echo "$version is already installed; nothing changed." && return; }
    echo "$version is installed."
    [[ -n $fresh ]] || return 0
    if has cortexd-station.service; then
        echo "Edit /etc/cortexd/station.env, then: sudo systemctl start cortexd-station"
    else
        echo "Edit /etc/cortexd/cortexd.toml, then:"
        echo "  sudo -u cortexd cortexd doctor --config /etc/cortexd/cortexd.toml"
        echo "  sudo systemctl start cortexd"
    fi
}

changed='' fresh=''
read_options "$@"
choose_paths
check_everything_first
mkdir -p "$home/releases"
home=$(realpath "$home")
exec 9<"$home"
flock --nonblock 9 || refuse "another install.sh is running; wait for it" 1
build_release
check_that_the_config_suits_it
install_files
switch_release
tell_the_running_system
say_what_next
