#!/usr/bin/env bash
# The comparisons of docs/heat.md, from the repository's root.
#
#   examples/heat-study.sh beds|shear|bauxite
#
# They are no checks, so a row outside the tolerance does not end the script.
set -euo pipefail
out=${RESULTS:-results}/heat-$1
compare() { fbm-dns compare "$out" --against "$1" --tolerance 20% || true; }

case $1 in
  beds) # at a Prandtl number of 0.7
    fbm-dns sweep configs/heat-exchange.toml --out "$out" --converge --precision 3% \
      --set fluid.conductivity=0.07425 \
      --vary particles.volume_fraction=0.1,0.3,0.5 --vary forces.reynolds=0,20,50,100
    for law in gunn deen sun; do compare $law; done
    ;;
  shear) # at Péclet numbers of 10, 30 and 100
    fbm-dns sweep configs/bulk-cell.toml --out "$out" --set heat.drive=gradient \
      --set fluid.conductivity=0.4 --set particles.conductivity=0.4 \
      --set fluid.heat_capacity=4000 --set particles.heat_capacity=4000 --set fluid.viscosity=1 \
      --set time.strain=60 --set time.fluid_every=2 \
      --vary particles.volume_fraction=0.1:0.4:0.1 --vary geometry.shear_rate=100,300,1000
    compare metzger
    ;;
  bauxite) # CARBO HSP 40/70 and CP 40/100, in air at 300 and 650 °C
    mkdir -p "$out"
    printf '%s\n' particles.diameter,heat.temperature,fluid.conductivity \
      {404,275}um,{300°C\,0.044,650°C\,0.063} > "$out/beds.csv"
    for kind in periodic-cell shear-cell; do
      fbm-dns sweep configs/conduction.toml --out "$out/$kind" --converge --precision 2% \
        --set geometry.kind=$kind --set particles.emissivity=0.9 --cases "$out/beds.csv"
    done
    out=$out/periodic-cell compare zehner-schlunder
    ;;
esac
