#!/bin/sh
# Builds a Debian package for this machine's architecture and prints its path. Needs dpkg-dev.
set -eu
umask 022

usage() {
    echo "usage: $0 [--binary FILE] [--out FOLDER]" >&2
    exit 2
}

root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
binary=
out=$target/deb
while [ $# -gt 0 ]; do
    [ $# -ge 2 ] || usage
    case $1 in
    --binary) binary=$2 ;;
    --out) out=$2 ;;
    *) usage ;;
    esac
    shift 2
done

if [ -z "$binary" ]; then
    cargo build --profile dist --locked --manifest-path "$root/Cargo.toml" --target-dir "$target" -p versia-node
    binary=$target/dist/versia-node
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/debian/versia-node
program=$tree/usr/bin/versia-node
config=$tree/etc/versia-node/config.toml
doc=$tree/usr/share/doc/versia-node

install -D --strip "$binary" "$program"
install -D -m 0644 -t "$tree/lib/systemd/system" "$root/packaging/deb/versia-node.service"
install -D -m 0644 -t "$doc" "$root"/*.md
cp -R --no-preserve=mode "$root/docs" "$doc"
install -D -t "$tree/DEBIAN" "$root/packaging/deb/postinst" "$root/packaging/deb/prerm" "$root/packaging/deb/postrm"
{
    echo "Licensed under MIT (below) or Apache-2.0 (/usr/share/common-licenses/Apache-2.0), at your option."
    echo
    cat "$root/LICENSE-MIT"
} >"$doc/copyright"

# A domain cannot change after the first start, so the node must not be able to start with the placeholder.
"$program" init --domain node.example --tls acme --data-dir /var/lib/versia-node --config "$config" >/dev/null
sed -i 's/^domain = /# domain = /' "$config"
echo /etc/versia-node/config.toml >"$tree/DEBIAN/conffiles"

# dpkg-shlibdeps runs only beside a debian/control.
touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$program")
# In Debian's order, a pre-release comes before its release only after a tilde.
version=$("$program" --version | cut -d ' ' -f 2 | tr - '~')
architecture=$(dpkg --print-architecture)

cat >"$tree/DEBIAN/control" <<EOF
Package: versia-node
Version: $version
Architecture: $architecture
Maintainer: the versia-node contributors
Installed-Size: $(du -sk "$tree" | cut -f 1)
Depends: ${libraries#shlibs:Depends=}, passwd
Section: net
Priority: optional
Description: Versia 0.6 federation node
 Stores, signs, sends and serves Versia entities, and gives applications an
 HTTP API to them. Runs on SQLite or PostgreSQL.
EOF

mkdir -p "$out"
package=$out/versia-node_${version}_$architecture.deb
dpkg-deb --root-owner-group --build "$tree" "$package" >&2
echo "$package"
