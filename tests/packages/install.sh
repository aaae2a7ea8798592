#!/usr/bin/env bash
# Each way to install with cargo must give a binary that runs the demo outside the checkout.
# The git installs take the last commit, not the working tree.
set -euo pipefail
cd "$(dirname "$0")/../.."
project=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Debug builds in one folder, so that the dependencies compile once and not four times.
export CARGO_TARGET_DIR=$project/target/install

try_install() {
  echo "cargo install $*"
  cargo install --quiet --debug --force --root "$work/root" "$@"
  (cd "$work" && env -i root/bin/entra-mfa-exporter once --demo >metrics)
  grep -qx 'entra_collector_up{tenant="demo"} 1' "$work/metrics"
  rm -r "$work/root"
}

try_install --path .
try_install --git "file://$project" --locked entra-mfa-exporter
try_install --git "file://$project" entra-mfa-exporter

rm -rf "$CARGO_TARGET_DIR/package"
cargo package --quiet --locked --no-verify --allow-dirty
tar -xzf "$CARGO_TARGET_DIR"/package/*.crate -C "$work"
# The archive's files carry a fixed old time, by which cargo would take the last build for theirs.
find "$work" -name '*.rs' -exec touch {} +
try_install --path "$work"/entra-mfa-exporter-*/ --locked
