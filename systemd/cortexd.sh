#!/bin/sh
# Installed as /usr/local/bin/cortexd.
# With the service's config, `doctor` and `history` must look where the service keeps its data.
for word in "$@"; do
    if [ "$(realpath -qm -- "${word#--config=}")" = /etc/cortexd/cortexd.toml ]; then
        export STATE_DIRECTORY=/var/lib/cortexd LG_WD=/var/lib/cortexd
    fi
done
exec /opt/cortexd/current/bin/cortexd "$@"
