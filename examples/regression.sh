#!/usr/bin/env bash
# The Krieger–Dougherty regression: the paper's four volume fractions, with default physics.
#
#   examples/regression.sh [shear-cell|bulk-cell] [FOLDER] [options for sweep...]
#
# It needs fbm-dns on the PATH, and exits with 1 if any comparison fails.
set -euo pipefail
here=$(dirname "$0")
cell=${1:-shear-cell}
out=${2:-results/regression-$cell}
shift $(($# < 2 ? $# : 2))

status=0
check() { fbm-dns compare "$@" || status=1; }

case $cell in
  shear-cell)
    fbm-dns sweep "$here/../configs/shear-cell.toml" --out "$out" --seeds 2 \
      --vary particles.volume_fraction=0.28,0.34,0.43,0.50 "$@"
    # Walls raise the value in so small a cell, so the first two are wide.
    check "$out/table.csv" --against paper --tolerance 0.25
    check "$out/table.csv" --against krieger-dougherty --tolerance 0.35
    check "$out/table.csv" --against "$here/independent-model.csv" --tolerance 0.08
    ;;
  bulk-cell)
    for part in 0.28,0.34,0.43:0.15 0.50:0.25; do
      fractions=${part%:*} tolerance=${part#*:}
      fbm-dns sweep "$here/../configs/bulk-cell.toml" --out "$out/$fractions" \
        --set geometry.size="5 diameters" --set time.strain=15 --seeds 4 \
        --vary particles.volume_fraction="$fractions" "$@"
      check "$out/$fractions/table.csv" --against paper --tolerance "$tolerance"
      check "$out/$fractions/table.csv" --against krieger-dougherty --tolerance "$tolerance"
    done
    ;;
  *)
    echo "the cell is shear-cell or bulk-cell, not $cell" >&2
    exit 2
    ;;
esac
exit $status
