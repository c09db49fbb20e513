#!/usr/bin/env bash
# The runs of the paper's study and of the bulk rheology, from the repository's root.
#
#   examples/paper-study.sh PART [options for sweep...]
#
# A part that was stopped goes on when it is called again.
set -euo pipefail
part=$1
shift
out=${RESULTS:-results}/$part
options=("$@")
sweep() { fbm-dns sweep "configs/$1.toml" --out "$out" "${@:2}" "${options[@]}"; }
bulk=(--set geometry.size="5 diameters" --set time.strain=12 --set time.strain_step=0.04)

case $part in
  table-1) sweep study/table-1 --vary particles.volume_fraction=0.28,0.34,0.43,0.50 ;;
  roughness) sweep shear-cell --set time.strain_step=0.04 --vary contact.roughness=0.001,0.01,0.03 ;;
  friction) sweep shear-cell --set time.strain_step=0.04 --vary contact.friction=0.1 ;;
  from-rest)
    sweep shear-cell --set time.scheme=fractional-step-theta --set geometry.shear_rate=16 \
      --set time.strain=6 --set particles.volume_fraction=0.34 --vary time.start=rest
    ;;
  viscometer)
    sweep study/viscometer --vary particles.radius="0.5 mm,0.6 mm" \
      --vary particles.volume_fraction=0.05,0.1,0.2,0.3,0.35,0.4
    ;;
  table-2)
    sweep study/table-2 --cases configs/study/table-2-cases.csv
    fbm-dns compare "$out" --against configs/study/table-2-paper.csv --tolerance 0.25 || true
    fbm-dns fit "$out" --model mild-inertia --degree 3,0 --out "$out/closure.json"
    ;;
  ceramic) sweep study/table-2 --vary particles.density=2400 ;;
  smooth) sweep bulk-cell "${bulk[@]}" --vary particles.volume_fraction=0.1,0.2,0.3,0.4,0.5,0.55 ;;
  rough)
    sweep bulk-cell "${bulk[@]}" --set contact.friction=0.5 \
      --vary particles.volume_fraction=0.1,0.2,0.3,0.4,0.5,0.55
    ;;
  widths) sweep study/table-1 --vary geometry.size="5 diameters,8 diameters" ;;
  mixture) sweep mixture --set time.strain=12 --set time.strain_step=0.04 --vary particles.volume_fraction=0.5 ;;
  *)
    echo "there is no part $part" >&2
    exit 2
    ;;
esac
