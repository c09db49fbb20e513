#!/usr/bin/env bash
# The tables of docs/jamming.md, from the repository's root.
#
#   examples/jamming-study.sh friction|blends|grains
set -euo pipefail
out=${RESULTS:-results}/jamming-$1
mkdir -p "$out"

# Sweeps the case $2 with the other arguments in the folder $1, and prints its two limits.
law() {
  local folder=$out/$1
  shift
  fbm-dns sweep "$@" --out "$folder"
  fbm-dns fit "$folder" --model friction-law --out "$folder/closure.json" | grep -E '^(max_packing|static_friction)'
}

# The sizes 0.1 mm and $1 times that in equal volumes, in a cell of $2 large diameters that starts at $3.
blend() {
  sed -e '/^spread/d' -e "s/^diameter .*/diameters = [1e-4, $1e-4]/" configs/jamming.toml > "$out/$1.toml"
  law "$1" "$out/$1.toml" --set geometry.size="$2 diameters" --set particles.volume_fraction="$3" \
    --set contact.roughness="500 nm" --set time.strain=12 --vary forces.viscous_number=0.03,0.01,0.003,0.001
}

case $1 in
  friction)
    for friction in 0 0.2 1; do
      law $friction configs/jamming.toml --set contact.friction=$friction --set mesh.cells_per_diameter=2.5 \
        --set time.strain=20 --vary forces.viscous_number=0.1,0.02,0.004,0.001
    done
    ;;
  blends)
    blend 2 3.5 0.55
    blend 3 2.8 0.58
    ;;
  grains) # sintered bauxite in hot air
    law bauxite configs/receiver.toml --set geometry.size="5 diameters" --set particles.spread=0.1 \
      --set particles.volume_fraction=0.52 --set time.strain=12 \
      --vary forces.inertial_number=0.5,0.2,0.08,0.03,0.01,0.003
    ;;
esac
