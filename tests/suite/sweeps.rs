//! `sweep`, `compare` and `report`.

use approx::assert_relative_eq;

use crate::support::Scratch;

const GRID: &str = "sweep case.toml --vary particles.volume_fraction=0.1:0.3:0.1 --vary geometry.shear_rate=1,2~1/s";

#[test]
fn a_grid_gives_one_table_whether_run_whole_in_shards_or_in_stages() {
    let scratch = Scratch::new();
    scratch.fbm(&format!("{GRID} --out whole")).exits(0);
    let table = scratch.read("whole/table.csv");
    let header = "particles.volume_fraction,geometry.shear_rate,volume_fraction,shear_rate,particle_reynolds,fluid_viscosity,relative_viscosity,error,steady,";
    assert!(table.starts_with(header));
    assert_eq!(
        scratch.column("whole/table.csv", "particles.volume_fraction"),
        [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]
    );

    std::thread::scope(|scope| {
        for shard in 1..=3 {
            let scratch = &scratch;
            scope.spawn(move || {
                scratch.fbm(&format!("{GRID} --out shards --shard {shard}/3")).exits(0)
            });
        }
    });
    scratch.fbm(&format!("{GRID} --out stages --max-steps 4")).exits(3);
    scratch.fbm(&format!("{GRID} --out stages")).exits(0).says("resuming from step 4");
    assert_eq!(
        (&scratch.read("shards/table.csv"), &scratch.read("stages/table.csv")),
        (&table, &table)
    );

    assert_eq!(
        scratch.fbm(&format!("{GRID} --out whole")).exits(0).err.matches("skipped").count(),
        6
    );
    scratch
        .fbm(&format!("{GRID} --out whole --set contact.friction=1"))
        .exits(2)
        .says("contact.friction");
    scratch
        .fbm(&format!("{GRID} --out whole --set time.strain=0.9"))
        .exits(0)
        .says("resuming from step 10");
    scratch.fbm("report whole").exits(0);
    let page = scratch.read("whole/report.html");
    assert!(
        ["Table", "Fit", "Histories", "Set-up"]
            .iter()
            .all(|heading| page.contains(&format!("<h2>{heading}")))
    );
    assert!(page.find("class=\"answer\"") < page.find("<h2>") && page.contains("μ<sub>r</sub> ="));
    assert!(!page.contains("tolerance") && !page.contains("<pre"), "it judges nothing unasked");
    scratch.fbm("compare whole --tolerance 50%").exits(0);
    scratch.fbm("report whole").exits(0);
    assert!(scratch.read("whole/report.html").contains("<h2>Comparison"));
    assert!(!page.contains("src=") && !page.contains("href="));
}

#[test]
fn seeds_are_averaged_with_their_scatter_and_rows_come_from_a_file() {
    let scratch = Scratch::new();
    scratch.write("rows.csv", "Volume fraction [%];fluid.viscosity [cP];note\r\n30;1,5;first\r\n");
    scratch
        .fbm("sweep case.toml --cases rows.csv --seeds 2 --set time.strain=0 --out s")
        .exits(0)
        .says("\"note\" is not a case key");
    let [a, b] = [1, 2].map(|seed| {
        scratch.result(
            &format!("s/particles.volume_fraction=30_+fluid.viscosity=1.5cP+seed={seed}"),
            "/relative_viscosity/mean",
        )
    });
    assert_relative_eq!(
        scratch.column("s/table.csv", "relative_viscosity")[0],
        (a + b) / 2.0,
        max_relative = 1e-12
    );
    assert_relative_eq!(
        scratch.column("s/table.csv", "error")[0],
        (a - b).abs() / 2.0,
        max_relative = 1e-9
    );
    assert_eq!(scratch.column("s/table.csv", "fluid_viscosity"), [1.5e-3]);
}

#[test]
fn a_bad_point_stops_all_before_any_runs_and_a_failed_one_only_itself() {
    let scratch = Scratch::new();
    for (varied, message) in [
        ("particles.volume_fraction=0.1,30", "30 %"),
        ("particles.volume_fraction=0.1,0.62", "no random packing"),
        ("time.strain=1:2:-1", "STEP"),
    ] {
        scratch.fbm(&format!("sweep case.toml --vary {varied} --out s")).exits(2).says(message);
        assert!(!scratch.path("s").exists());
    }
    scratch
        .fbm("sweep case.toml --vary solver.max_iterations=1,100 --out s")
        .exits(1)
        .says("1 of 2 runs failed");
    let table = scratch.read("s/table.csv");
    assert!(
        table.lines().nth(1).unwrap().contains(",,,,failed,")
            && table.lines().nth(2).unwrap().contains(",finished,")
    );
    scratch.fbm("compare s/table.csv --tolerance 4").exits(1).says("no result");
}

#[test]
fn compare_passes_inside_the_tolerance_and_fails_outside_it_or_with_nothing_to_compare() {
    let scratch = Scratch::new();
    // Krieger–Dougherty at 0.64 gives 2.511 and 5.947.
    scratch.write("t.csv", "volume_fraction,relative_viscosity\n0.28,2.70\n0.43,6.08\n");
    scratch
        .fbm("compare t.csv --against krieger-dougherty --tolerance 0.08")
        .exits(0)
        .says("+7.5%")
        .says("+2.2%");
    assert!(scratch.read("compare-krieger-dougherty.svg").contains("<svg"));
    scratch
        .fbm("compare t.csv --against krieger-dougherty --tolerance 7%")
        .exits(1)
        .says("OUTSIDE");
    scratch
        .fbm("compare t.csv --against krieger-dougherty --max-packing 0.605")
        .exits(0)
        .says("-6.9%");
    scratch.fbm("compare t.csv --against paper --tolerance 0").exits(0);
    scratch.write("mine.csv", "phi,relative_viscosity\n0.2,2\n0.36,3.645\n");
    scratch.fbm("compare t.csv --against mine.csv --tolerance 1e-6").exits(0).says("no reference");
    for rows in ["", "0.3,\n", "0.1,1.3\n"] {
        scratch.write("t.csv", format!("volume_fraction,relative_viscosity\n{rows}"));
        scratch.fbm("compare t.csv --against paper").exits(1).says("no usable row");
    }
    scratch.write("t.csv", "volume_fraction,relative_viscosity\n30,3\n");
    scratch.fbm("compare t.csv --against paper").exits(2).says("t.csv:2");
}
