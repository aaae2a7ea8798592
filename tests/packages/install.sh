#!/usr/bin/env bash
# Each way to install with cargo must give a binary that runs the demo outside the checkout.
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

# A repository of the working tree, since this checkout may be shallow or have changes.
git init -q "$work/repository"
git ls-files -z | xargs -0 cp -P --parents -t "$work/repository"
git -C "$work/repository" add -A
git -C "$work/repository" -c user.name=test -c user.email=test@example.invalid commit -qm test
try_install --git "file://$work/repository" --locked entra-mfa-exporter
try_install --git "file://$work/repository" entra-mfa-exporter

rm -rf "$CARGO_TARGET_DIR/package"
cargo package --quiet --locked --no-verify --allow-dirty
tar -xzf "$CARGO_TARGET_DIR"/package/*.crate -C "$work"
# The archive's files carry a fixed old time, by which cargo would take the last build for theirs.
find "$work"/entra-mfa-exporter-*/ -name '*.rs' -exec touch {} +
try_install --path "$work"/entra-mfa-exporter-*/ --locked
