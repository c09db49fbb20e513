//! Sieve sheets, other programs' spheres and tables of results, as labs really have them.

use approx::assert_relative_eq;
use fbm_dns::case::{Case, Document, ListedSphere, Placement};
use fbm_dns::{Experiment, Result};

use crate::support::Scratch;

/// A sheared periodic cell of 6 mm.
const CELL: &str = "[geometry]\nkind = 'periodic-cell'\nsize = '6 mm'\nshear_rate = 1\n[fluid]\nviscosity = 1\ndensity = 1000\n\
                    [mesh]\ncells = [12, 12, 12]\n[time]\nstrain = 0\n";

/// The case with `content` as the file of `key`, and its warnings.
fn with_file(key: &str, content: &str, settings: &[&str]) -> Result<(Case, String)> {
    let scratch = Scratch::new();
    scratch.write("case.toml", CELL);
    scratch.write("file", content);
    let (mut document, mut experiment) = (
        Document::read(&scratch.path("case.toml"))?,
        Experiment::from_file(scratch.path("case.toml"))?,
    );
    for (key, value) in
        settings.iter().filter_map(|setting| setting.split_once('=')).chain([(key, "file")])
    {
        document.set_from(key, value, "test")?;
        experiment = experiment.set(key, value)?;
    }
    let warnings = experiment.check()?.into_iter().filter(|warning| warning.contains("file"));
    Ok((document.check()?, warnings.collect()))
}

fn sieved(sheet: &str) -> Result<(Vec<(f64, usize)>, String)> {
    let settings =
        ["particles.volume_fraction=0.3", "geometry.size=8 diameters", "mesh.cells_per_diameter=3"];
    with_file("particles.sieve", sheet, &settings)
        .map(|(case, warnings)| (case.particles.unwrap().classes().collect(), warnings))
}

#[test]
fn every_form_of_a_sieve_sheet_gives_the_same_spheres() {
    let (plain, _) = sieved("size [um],retained [%]\n710,0\n500,20\n355,50\n250,30\n").unwrap();
    for (sheet, warning) in [
        ("Size (um),Retained (%),Cumulative (%)\n710,0,0\n500,20,20\n355,50,70\n250,30,100\n", ""),
        ("Opening (um),Retained (g)\n710,0\n500,8\n355,20\n250,12\n", ""),
        (
            "Sieve Opening (mm);Mass Retained (g)\n0,71;0\n0,5;8\n0,355;20\n0,25;12\nPan;0\nTotal;40\n",
            "",
        ),
        ("Particle size (um),Percent finer\n710,100\n500,80\n355,30\n250,0\n", ""),
        ("Size (um),% Passing\n710,100\n500,80\n355,30\n250,0\n", ""),
        ("size_um,retained\n710,0\n500,20\n355,50\n250,30\n", ""),
        ("size [um],retained [wt%]\n710,0\n500,20\n355,50\n250,30\n", ""),
        ("sieve,retained [%]\n25,0\n35,20\n45,50\n60,30\n70,0\n", ""),
        ("Tyler mesh,Weight (g)\n24,0\n32,2\n42,5\n60,3\npan,0\n", ""),
        (
            "Sieve size,Opening (um),Retained (%)\n24,710,0\n32,500,20\n42,355,50\n60,250,30\n65,212,0\n",
            "",
        ),
        ("US Mesh\tCum. % retained\n#25\t0\n#35\t20\n#45\t70\n#60\t100\n", ""),
        ("size [um],retained [%]\n710,0\n500,20\n355,70\n250,100\n", "taken as cumulative"),
        (
            "size [um],retained [g]\n710,0\n500,19.6\n355,49\n250,29.4\n<250,2\n",
            "2% of the solid is trimmed",
        ),
        ("size [um],retained [g]\n710,0\n500,2\n355,5\n250,3\nSum,12\n", "83.3% of its total"),
        (
            "Sample 7, dry sieving\n\nSieve No.,Opening (mm),Sieve mass (g),Sieve + soil (g),Mass retained (g),% Retained,% Passing\n\
             No. 25,0.71,400,400,0,0,100\nNo. 35,0.5,390,410,20,20,80\nNo. 45,0.355,380,430,50,50,30\nNo. 60,0.25,370,400,30,30,0\n\
             Pan,-,300,300,0,0,\nTotal,,,,100,100,\n",
            "",
        ),
    ] {
        let (classes, warnings) =
            sieved(sheet).unwrap_or_else(|error| panic!("{error} in {sheet}"));
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{warnings} in {sheet}"
        );
        assert_eq!(classes.len(), plain.len(), "{sheet}");
        for ((radius, count), (expected, as_many)) in classes.iter().zip(&plain) {
            assert!((radius / expected - 1.0).abs() < 1e-12 && count == as_many, "{sheet}");
        }
    }
}

#[test]
fn sieves_named_with_a_hash_are_read_and_tails_are_trimmed_up_to_a_limit() {
    for (sheet, [smallest, largest], warning) in [
        (
            "Sieve,Opening [mm],Retained [%]\n1/2 in,12.5,0\n3/8 in,9.5,30\n#4,4.75,50\n#5,4,20\n",
            [4e-3, 12.5e-3],
            "",
        ),
        ("Sieve,Retained [%]\n1/2 in,0\n3/8 in,30\n#4,50\n#5,20\n", [4e-3, 12.5e-3], ""),
        ("size [um],retained [%]\n400,0\n#300,50\n200,100\n", [2e-4, 4e-4], ""),
        ("size [um],passing [%]\n80,0.3\n120,40\n240,99.6\n", [8e-5, 2.4e-4], "0.7% of the solid"),
        (
            "size [um],passing [%]\n10,0\n80,1.5\n120,40\n240,100\n",
            [8e-5, 2.4e-4],
            "1.5% of the solid",
        ),
        (
            "Size (µm),% Volume In\n5,0.5\n20,0.5\n50,30\n100,40\n150,28\n200,1\n900,0\n",
            [5e-5, 2e-4],
            "2% of the solid",
        ),
    ] {
        let (classes, warnings) =
            sieved(sheet).unwrap_or_else(|error| panic!("{error} in {sheet}"));
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{warnings} in {sheet}"
        );
        assert_relative_eq!(2.0 * classes[0].0, largest, max_relative = 0.04);
        assert_relative_eq!(2.0 * classes[classes.len() - 1].0, smallest, max_relative = 0.04);
    }
    for (sheet, cause) in [
        ("size [um],passing [%]\n10,0\n80,20\n300,100\n", "the limit for trimming is 5%"),
        ("size [um],retained [%]\n400,0\n300,90\n200,60\n", "adds up to 150%"),
        ("sieve,retained\n850,0\n600,1\n", "none of the ASTM E11"),
    ] {
        let message = sieved(sheet).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

fn listed(content: &str, settings: &[&str]) -> (Vec<ListedSphere>, Case, String) {
    let (case, warnings) = with_file("particles.file", content, settings).unwrap();
    let Placement::Listed(spheres) = case.particles.clone().unwrap().placement else { panic!() };
    (spheres, case, warnings)
}

fn dump(units: &str, bounds: &str, atoms: &str) -> String {
    format!(
        "{units}ITEM: TIMESTEP\n5\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS {bounds}\nITEM: ATOMS id {atoms}\n"
    )
}

fn data(title: &str, bounds: &str, atom: &str) -> String {
    format!(
        "{title}\n\n1 atoms\n{bounds} xlo xhi\n{bounds} ylo yhi\n{bounds} zlo zhi\n\nAtoms # sphere\n\n1 1 {atom}\n"
    )
}

#[test]
fn boxes_and_units_of_other_programs_are_honoured() {
    for content in [
        dump(
            "",
            "xy xz yz pp pp pp\n0 0.009 0.003\n0 0.006 0\n0 0.006 0",
            "xs ys zs radius\n1 0.25 0.5 0.25 0.001",
        ),
        dump(
            "",
            "xy xz yz pp pp pp\n-0.003 0.006 -0.003\n0 0.006 0\n0 0.006 0",
            "xs ys zs radius\n1 0.75 0.5 0.25 0.001",
        ),
        dump(
            "ITEM: UNITS\ncgs\n",
            "pp pp pp\n0 0.6\n0 0.6\n0 0.6",
            "x y z radius\n1 0.3 0.3 0.15 0.1",
        ),
        data("centred", "-0.003 0.003", "0.002 1000 0 0 -0.0015"),
        data(
            "LAMMPS data file via write_data, timestep = 0, units = micro",
            "0 6000",
            "2000 1 3000 3000 1500",
        ),
        "#format x_y_z_r\n0.003\t0.003\t0.0015\t0.001\n".into(),
        "1\nProperties = species:S:1:pos:R:3:radius:R:1 units = mm\nX 3 3 1.5 1\n".into(),
        "x_mm,y_mm,z_mm,radius_um\n3,3,1.5,\"1,000.0\"\n".into(),
    ] {
        let (spheres, _, warnings) = listed(&content, &[]);
        assert_eq!(warnings, "");
        assert_relative_eq!(
            spheres[0].position.as_slice(),
            &[3e-3, 3e-3, 1.5e-3][..],
            max_relative = 1e-12
        );
        assert_relative_eq!(spheres[0].radius, 1e-3, max_relative = 1e-12);
    }
}

#[test]
fn densities_and_motions_are_used_and_what_is_not_is_named() {
    let glass = data("units = cgs", "0 0.6", "0.2 2.5 0.3 0.3 0.3");
    assert_relative_eq!(
        listed(&glass, &[]).1.particles.unwrap().density,
        2500.0,
        max_relative = 1e-12
    );
    let frame = |properties: &str, values: &str| {
        format!(
            "1\nProperties=species:S:1:pos:R:3:radius:R:1:{properties}\nX 3e-3 3e-3 3e-3 1e-3 {values}\n"
        )
    };
    for content in [frame("velocity:R:3", "0.5 0 0"), frame("masses:R:1:momenta:R:3", "4 2 0 0")] {
        let (spheres, _, warnings) = listed(&content, &[]);
        assert_eq!((spheres[0].motion.unwrap().0.x, &*warnings), (0.5, ""));
    }
    let small_box =
        dump("", "pp pp pp\n0 0.004\n0 0.004\n0 0.004", "x y z radius\n1 0.002 0.002 0.002 0.001");
    let tilted = dump(
        "",
        "xy xz yz pp pp pp\n0 0.007 0\n0 0.006 0.001\n0 0.006 0",
        "x y z radius\n1 0.002 0.002 0.002 0.001",
    );
    for (content, setting, warning) in [
        (&*glass, "particles.density=900", "2500 kg/m³ is left out"),
        (&frame("momenta:R:3", "2 0 0"), "", "momenta need masses"),
        (&frame("angmom:R:3", "2 0 0"), "", "angmom_x"),
        (&small_box, "", "4 × 4 × 4 mm, but the case's is 6 × 6 × 6 mm"),
        (&tilted, "", "tilted by 1 mm"),
        ("x,y,z\n1.3,4.4,5.2\n", "particles.diameter=2 mm", "x [mm]"),
    ] {
        let (.., warnings) = listed(content, &[setting]);
        assert!(warnings.contains(warning), "{warnings} for {content}");
    }
}

#[test]
fn the_last_state_of_a_lees_edwards_cell_starts_from_its_offset() {
    let scratch = Scratch::new();
    let cell = "run case.toml --set geometry.kind=periodic-cell --set time.scheme=quasi-steady";
    scratch
        .fbm(&format!(
            "{cell} --set particles.volume_fraction=0.4 --set output.trajectory=1 --out first"
        ))
        .exits(0);
    let last = *scratch.column("first/history.csv", "relative_viscosity").last().unwrap();
    for file in ["particles.csv", "trajectory.xyz"] {
        let ending = scratch
            .fbm(&format!(
                "{cell} --set particles.file=first/{file} --set time.strain=0 --out again --force"
            ))
            .exits(0);
        assert!(
            ending.err.contains("warning") == ending.err.contains("coarse")
                && !ending.out.contains('±'),
            "{ending:?}"
        );
        assert_relative_eq!(
            scratch.result("again", "/relative_viscosity/mean"),
            last,
            max_relative = 0.02
        );
        assert_relative_eq!(
            scratch.result("again", "/viscosity/mean"),
            1e-3 * last,
            max_relative = 0.02
        );
    }
    let longer =
        format!("{cell} --set particles.file=first/particles.csv --resume --threads 1 --out");
    scratch.fbm(&format!("{longer} whole")).exits(0);
    scratch.fbm(&format!("{longer} parts --max-steps 7")).exits(3);
    scratch.fbm(&format!("{longer} parts")).exits(0);
    assert_eq!(scratch.read("whole/particles.csv"), scratch.read("parts/particles.csv"));
    assert_relative_eq!(
        scratch.column("whole/particles.csv", "image_offset")[0],
        0.2 * 3e-4,
        max_relative = 1e-9
    );
}

#[test]
fn tables_of_results_are_read_as_labs_head_them() {
    let scratch = Scratch::new();
    for table in [
        "phi,relative_viscosity,error [%]\n0.2,2,5\n0.4,6,5\n",
        "phi,eta_r,std\n0.2,2,0.1\n0.4,6,0.3\n",
        "φ;mu_r;uncertainty;shear rate [1/s]\n0.2;2;5%;1,000.5\n0.4;6;5%;1,000.5\n",
    ] {
        scratch.write("t.csv", table);
        scratch.fbm("fit t.csv --degree 1,0").exits(0);
        assert_relative_eq!(
            scratch.json("closure.json")["points"][1]["error"].as_f64().unwrap(),
            0.3,
            max_relative = 1e-12
        );
    }
    scratch.write("t.csv", "phi,relative_viscosity\n,1.3\n0.2,2\n0.3,\n0.4,6\n");
    scratch
        .fbm("fit t.csv")
        .exits(0)
        .says("no volume_fraction are left out: line 2")
        .says("no relative_viscosity are left out: line 4");
}

#[test]
fn check_shows_what_was_understood_of_a_case_with_odd_spaces_and_units() {
    let scratch = Scratch::new();
    scratch.write("sheet.csv", "sieve,retained [g]\n25,0\n35,10\n45,10\n");
    scratch.write(
        "case.toml",
        CELL.replace("viscosity = 1", "viscosity\u{a0}=\u{a0}'1,000.5\u{202f}CP'"),
    );
    let check = "check case.toml --set particles.sieve=sheet.csv --set particles.volume_fraction=0.3 --set mesh.cells_per_diameter=3";
    let ending = scratch.fbm(&format!("{check} --set particles.density=2500")).exits(0);
    let expected = [
        "Lees–Edwards cell, 6 × 6 × 6 mm",
        "1 Pa s",
        "d50 ",
        "2500 kg/m³",
        "roughness 0.01 radii",
        "sheet.csv: ASTM E11",
    ];
    expected.into_iter().fold(ending, |ending, words| ending.says(words));
}

/// A pipe is empty the second time.
#[test]
fn every_command_reads_a_cases_file_once() {
    let scratch = Scratch::with_case(
        "geometry = { kind = 'periodic-cell', size = '2 mm', shear_rate = 1 }\n\
         fluid = { viscosity = 1, density = 1000 }\n\
         particles = { sieve = '/dev/stdin', volume_fraction = 0.1 }\n\
         time = { strain = 0.1 }\n",
    );
    scratch.write("sieve.csv", "size [µm],fraction\n500,1\n600,1\n");
    let piped = |command: &str| scratch.shell(&format!("cat sieve.csv | $0 {command}"));
    let sweep = "sweep case.toml --vary geometry.shear_rate=1,2";
    piped("check case.toml").exits(0);
    piped("run case.toml --out run").exits(0);
    piped("run case.toml --out run --resume --set time.strain=0.2").exits(0);
    for _ in ["new", "finished"] {
        piped(&format!("{sweep} --seeds 2 --out sweep")).exits(0);
    }
    piped("converge case.toml --max-steps 1 --threads 1 --out budget").exits(3);
    piped(&format!("{sweep} --converge --max-steps 1 --threads 1 --out budgets")).exits(3);
}

#[test]
fn spheres_that_leave_through_an_outflow_are_counted() {
    let scratch = Scratch::new();
    scratch.write("two.csv", "x,y,z\n3.7,1.5,1.5\n1,1.5,1.5\n");
    scratch.write("case.toml", "[geometry]\nkind = 'box'\nsize = [4, 3, 3]\nfaces = { x_min = { kind = 'inflow', speed = 1 }, x_max = 'outflow' }\n\
         [fluid]\nviscosity = 1\ndensity = 1\n[particles]\nfile = 'two.csv'\ndiameter = 1\n[mesh]\ncells_per_diameter = 3\n[time]\nduration = 0.4\nstep = 0.05\n");
    scratch.fbm("run case.toml --out o").exits(0).says("1 sphere left through the outflow");
    assert_eq!(
        (scratch.result("o", "/particles"), scratch.result("o", "/departed_particles")),
        (1.0, 1.0)
    );
    assert_relative_eq!(
        scratch.result("o", "/volume_fraction"),
        std::f64::consts::PI / 6.0 / 36.0,
        max_relative = 1e-12
    );
}
