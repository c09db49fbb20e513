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
fractions=particles.volume_fraction
rates=geometry.shear_rate=100,300,500

case $part in
  table-1) sweep study/table-1 --cases configs/study/table-1-cases.csv ;;
  contacts) sweep study/table-1 --set geometry.size="12 diameters" --cases configs/study/contacts.csv ;;
  from-rest)
    fbm-dns run configs/shear-cell.toml --out "$out" --resume --set $fractions=0.34 \
      --set time.scheme=fractional-step-theta --set time.start=rest \
      --set geometry.shear_rate=16 --set time.strain=8 "${options[@]}"
    ;;
  viscometer)
    sweep study/viscometer --vary particles.radius="0.5 mm,0.35 mm" \
      --vary $fractions=0.05,0.1,0.2,0.3,0.35,0.4
    fbm-dns compare "$out" --against krieger-dougherty --tolerance 0.35 || true
    ;;
  table-2)
    sweep study/table-2 --cases configs/study/table-2-cases.csv --seeds 4
    fbm-dns compare "$out" --against configs/study/table-2-paper.csv --tolerance 0.15 || true
    fbm-dns fit "$out" --model mild-inertia --degree 3,0 --out "$out/closure.json"
    ;;
  own-cell-from-rest) sweep study/own-cell --set time.start=rest --set time.fluid_every=1 --vary $rates ;;
  own-cell-developed) sweep study/own-cell --set time.strain_step=0.12 --set time.fluid_every=4 --vary $rates ;;
  inertia)
    sweep study/table-2 --set fluid.viscosity=1e-3 --set fluid.density=1000 --seeds 3 \
      --vary geometry.shear_rate=16,200,400,800 --vary contact.friction=0,0.1
    ;;
  ceramic) sweep study/table-2 --vary particles.density=2400 --seeds 2 ;;
  smooth) sweep bulk-cell --converge --precision 1% --vary $fractions=0.1,0.2,0.3,0.4,0.45 ;;
  rough) sweep bulk-cell --set contact.friction=0.5 --converge --precision 3% --vary $fractions=0.1,0.2,0.3,0.4,0.45 ;;
  dense) sweep bulk-cell --set time.strain=10 --seeds 3 --vary $fractions=0.5 --vary contact.friction=0,0.5 ;;
  widths)
    sweep study/table-1 --seeds 3 --vary geometry.kind=shear-cell,periodic-cell \
      --vary geometry.size="5 diameters,8 diameters"
    ;;
  mixture) sweep mixture --seeds 2 --vary $fractions=0.5 ;;
  *)
    echo "there is no part $part" >&2
    exit 2
    ;;
esac
