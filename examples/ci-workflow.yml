# A GitHub Actions workflow that checks the Krieger–Dougherty table on every push.
# It expects this repository as the submodule fbm-dns.
name: viscosity
on: [push, pull_request]
jobs:
  regression:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          submodules: true
      - run: make -C fbm-dns build
      - run: PATH="$PWD/fbm-dns/target/release:$PATH" fbm-dns/examples/regression.sh shear-cell results
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: comparison
          path: |
            results/table.csv
            results/*.svg
