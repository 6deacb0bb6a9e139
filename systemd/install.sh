#!/bin/bash
# Installs or upgrades cortexd from this checkout. Safe to run again; config and data are kept.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo systemd/install.sh [OPTION]...
  --example NAME  the first config: theatre (default), intensive-care or sleep
  --folder DIR    take the config and credentials from a folder that `cortexd ward` wrote
  --extras LIST   such as pi,lsl; default: as last time, else what this Pi needs
  --brainflow-wheel FILE
                  a BrainFlow built on this machine, which a Pi needs; it is kept for upgrades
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
    local name
    example=theatre root='' station='' folder='' brainflow_wheel=''
    unset extras
    while (($#)); do
        case $1 in
            -h | --help) usage && exit ;;
            --station) station=yes && shift ;;
            --example | --folder | --extras | --brainflow-wheel | --root)
                (($# > 1)) || refuse "$1 needs a value; see --help"
                [[ $1 == --extras || -n $2 ]] || refuse "$1 needs a value; see --help"
                name=${1#--}
                printf -v "${name//-/_}" %s "$2" && shift 2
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
    ! has cortexd-station.service || add_extra station
    if [[ -n $brainflow_wheel ]]; then
        add_extra brainflow
    elif wants brainflow; then
        for brainflow_wheel in "$home"/current/brainflow-*.whl; do :; done
        [[ -e $brainflow_wheel ]] || brainflow_wheel=''
    fi
    # On a machine that is only a station, a folder is the station's.
    if [[ -n $station ]] || ! has cortexd.service; then
        folder_config=station.toml folder_target=$etc/station
    else
        folder_config=cortexd.toml folder_target=$etc
    fi
}

has() { [[ " ${services[*]} " == *" $1 "* ]]; }

wants() { [[ ,$extras, == *,$1,* ]]; }

add_extra() { wants "$1" || extras=${extras:+$extras,}$1; }

extras_for_this_machine() {
    case $(tr -d '\0' 2>/dev/null <"$root/proc/device-tree/model") in
        *"Raspberry Pi 5"* | *"Compute Module 5"*) echo pi5 ;;
        *"Raspberry Pi"*) echo pi ;;
    esac
}

check_everything_first() {
    local extra='(pi|pi5|brainflow|lsl|formats|report|station|demo)'
    [[ -n $root || $EUID == 0 ]] || refuse "this needs root; run it with sudo"
    [[ -f $checkout/config/$example.toml ]] ||
        refuse "there is no example $example; choose theatre, intensive-care or sleep"
    [[ $extras =~ ^($extra(,$extra)*)?$ ]] ||
        refuse "--extras $extras: choose from pi, pi5, brainflow, lsl, formats, report, station and demo"
    ! { wants pi && wants pi5; } || refuse "pi and pi5 cannot share an environment; choose one"
    [[ -z $folder || -f $folder/$folder_config ]] ||
        refuse "--folder $folder holds no $folder_config; a station's folder needs --station"
    "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        refuse "needs Python 3.11 or later, with venv; run \`apt install python3-venv\`"
    command -v systemd-sysusers >/dev/null || refuse "needs systemd"
    # Not uname, since a 32-bit Raspberry Pi OS may run on a 64-bit kernel.
    [[ $(getconf LONG_BIT) == 64 ]] ||
        refuse "this is a 32-bit system, for which SciPy has no wheel; install the 64-bit OS"
    if [[ -n $brainflow_wheel ]]; then
        [[ -f $brainflow_wheel && ${brainflow_wheel##*/} == brainflow-*.whl ]] ||
            refuse "--brainflow-wheel $brainflow_wheel: give a file named brainflow-*.whl"
    elif wants brainflow && [[ $(uname -m) != x86_64 ]]; then
        refuse "BrainFlow's published wheel runs only on x86-64; build it here as \
docs/amplifiers.md describes and give --brainflow-wheel FILE, or use the lsl extra"
    fi
}

debian_packages() {
    # RPi.GPIO has no wheel for a 64-bit Pi, and lgpio has none from Python 3.13.
    if wants pi; then
        echo gcc libc6-dev python3-dev
    elif wants pi5 && "$python" -c 'import sys; sys.exit(sys.version_info < (3, 13))'; then
        echo gcc libc6-dev python3-dev swig liblgpio-dev
    fi
    ! wants brainflow || echo libbluetooth3 libdbus-1-3
}

install_debian_packages() {
    local package missing=()
    for package in $(debian_packages); do
        dpkg-query --admindir "$root/var/lib/dpkg" -W -f '${Status}' "$package" 2>/dev/null |
            grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Debian packages needed: ${missing[*]}"
    [[ -z $root ]] || return 0
    { apt-get update -qq &&
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
    } || refuse "apt-get failed, as shown above; install those packages and run this again" 1
}

# A release is named for what went into it, so the same checkout is never built twice.
build_release() {
    local digest
    work=$(mktemp -d) draft=''
    trap 'rm -rf "$work" "$draft"' EXIT
    tar -C "$checkout" --exclude __pycache__ -cf - \
        cortexd daemon dsp hal station pyproject.toml README.md constraints.txt |
        tar -C "$work" --no-same-owner --no-same-permissions -xf -
    [[ -z $brainflow_wheel ]] || cp -- "$brainflow_wheel" "$work"
    digest=$(cd "$work" && find . -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum)
    digest=$(echo "$digest $extras $("$python" -V)" | sha256sum)
    release=$home/releases/${digest:0:12}
    [[ ! -e $release/extras ]] || return 0

    draft=$release
    rm -rf "$release"
    "$python" -m venv "$release"
    if [[ -n $brainflow_wheel ]]; then
        install_with_own_brainflow
    else
        pip_install "$work${extras:+[$extras]}"
    fi
    "$release/bin/cortexd" --version >/dev/null
    sync -f "$release"
    echo "$extras" >"$release/extras"
    draft=''
}

pip_install() {
    "$release/bin/pip" install --quiet --disable-pip-version-check \
        --constraint "$work/constraints.txt" "$@" ||
        refuse "pip failed, as shown above; any release that was installed is still in use" 1
}

# A wheel built from source calls itself 0.0.1, which neither the extra nor the pin would accept.
install_with_own_brainflow() {
    local others=,$extras,
    others=${others//,brainflow,/,} && others=${others#,} && others=${others%,}
    sed -i '/^brainflow==/d' "$work/constraints.txt"
    cp "$work"/brainflow-*.whl "$release"
    pip_install "$work${others:+[$others]}" "$release"/brainflow-*.whl
    "$release/bin/python" -P -c 'from hal.brainflow.catalogue import library; library()' ||
        refuse "that BrainFlow does not load, as shown above; build it on this machine" 1
}

check_that_the_config_suits_it() {
    local config=$etc/cortexd.toml
    if [[ -n $folder && $folder_config == cortexd.toml ]]; then
        config=$folder/cortexd.toml
    elif [[ ! -e $config || $(readlink -f "$home/current") == "$release" ]]; then
        return 0
    fi
    "$release/bin/cortexd" check-config "$config" >/dev/null ||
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

# Through a rename too, and never readable by others on the way.
put_private() {
    cmp -s "$1" "$2" && return
    if [[ -e $2 ]]; then
        cp -p "$2" "$2.previous"
        echo "${2#"$root"} is replaced; the old one is kept as ${2##*/}.previous"
    fi
    put 640 "$1" "$2"
    give_to_the_group "$2"
}

private_directory() {
    [[ ! -d $1 ]] || return 0
    install -d -m 2750 "$1" # a password put here later gets the service's group
    give_to_the_group "$1"
}

take_the_folder() {
    local file
    private_directory "$folder_target"
    # The config goes last, so that it never names a file that has not come yet.
    for file in "$folder"/*; do
        case ${file##*/} in
            "$folder_config" | *.last-good | *.previous) ;;
            *) [[ ! -f $file ]] || put_private "$file" "$folder_target/${file##*/}" ;;
        esac
    done
    put_private "$folder/$folder_config" "$folder_target/$folder_config"
    if [[ $folder_config == station.toml ]] &&
        ! grep -qs '^OPTIONS=.*/etc/cortexd/station/station.toml' "$etc/station.env"; then
        echo 'OPTIONS="--config /etc/cortexd/station/station.toml"' >"$work/station.env"
        put_private "$work/station.env" "$etc/station.env"
    fi
}

# By the extra, not the config: `doctor` runs outside the sandbox, so a board chosen later would
# pass its checks and then fail in the service.
open_what_the_source_needs() {
    local drop_in=$units/cortexd.service.d/brainflow.conf
    if wants brainflow; then
        put 644 "$checkout/systemd/brainflow.conf" "$drop_in"
    elif [[ -e $drop_in ]]; then
        rm "$drop_in" && changed=yes
    fi
}

install_files() {
    local here=$checkout/systemd service
    put 644 "$here/cortexd.sysusers" "$root/etc/sysusers.d/cortexd.conf"
    systemd-sysusers ${root:+--root "$root"} "$root/etc/sysusers.d/cortexd.conf" 2>"$work/log" ||
        refuse "the cortexd user could not be made: $(<"$work/log")" 1
    private_directory "$etc"
    [[ -z $folder ]] || take_the_folder
    put 755 "$here/cortexd.sh" "$root/usr/local/bin/cortexd"
    if has cortexd.service; then
        put 644 "$here/70-cortexd.rules" "$root/etc/udev/rules.d/70-cortexd.rules"
        put 644 "$here/cortexd.tmpfiles" "$root/etc/tmpfiles.d/cortexd.conf"
        ((EUID != 0)) ||
            systemd-tmpfiles ${root:+--root "$root"} --create "$root/etc/tmpfiles.d/cortexd.conf"
        first_config "$checkout/config/$example.toml" "$etc/cortexd.toml"
        open_what_the_source_needs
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
    [[ -n $fresh$folder ]] || return 0
    if [[ $folder_config == station.toml ]]; then
        echo "${fresh:+Edit /etc/cortexd/station.env. }Then: sudo systemctl start cortexd-station"
    else
        echo "${fresh:+Edit /etc/cortexd/cortexd.toml. }Then:"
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
install_debian_packages
build_release
check_that_the_config_suits_it
install_files
switch_release
tell_the_running_system
say_what_next
