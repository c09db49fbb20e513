//! What particle sizers export, and LAMMPS's ellipsoids and general boxes.

use approx::assert_relative_eq;

use crate::support::Scratch;

const CELL: &str = "geometry = { kind = 'periodic-cell', size = '5 mm', shear_rate = 1 }\n\
    fluid = { viscosity = 1, density = 1000 }\nparticles.file = 'file'\nmesh.cells_per_diameter = 2\ntime.strain = 0\n";

/// The line of `check` that has the sizes, for a sieve file with these `bytes`.
fn sizes(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    let case = CELL.replace("'5 mm'", "'9 diameters'");
    let scratch = Scratch::with_case(
        &case.replace(".file = 'file'", " = { sieve = 'file', volume_fraction = 0.2 }"),
    );
    scratch.write("file", bytes);
    let ending = scratch.fbm("check case.toml");
    ending.out.lines().find(|line| line.contains("d50")).map(String::from).ok_or(ending.err)
}

fn utf_16(text: &str) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

fn plain() -> String {
    sizes("size [um],passing [%]\n200,0\n250,20\n315,50\n400,90\n500,100\n").unwrap()
}

#[test]
fn a_camsizers_classes_are_read_by_volume() {
    let head = "sand_003.rdf\tsand.afg\tx_area\n\n\nx [µm] at Q3 = 50.0 %\t315.0\nSPAN3\t0.56\n\n";
    let bounds = [0.0, 200.0, 250.0, 315.0, 400.0, 500.0, 1e6];
    let [shares, passing, by_number] =
        [[0, 20, 30, 40, 10, 0], [0, 20, 50, 90, 100, 100], [0, 45, 78, 97, 100, 100]];
    let shapes = "\nShape\tclass\tQ3(SPHT) [%]\n0.000\t0.900\t7.0\n0.900\t1.000\t100.0\n";
    for (headings, scale, columns, tail) in [
        ("Size class\t[µm]\tp3 [%]\tQ3 [%]", 1.0, [shares, passing], ""),
        ("Kornklasse\t[mm]\tQ0 [%]\tQ3 [%]", 1e-3, [by_number, passing], shapes),
        ("Size class\t[µm]\tQ0 [%]\tp3\u{a0}[%]", 1.0, [by_number, shares], shapes),
    ] {
        let row = |n: usize| {
            format!(
                "{:.3}\t{:.3}\t{}\t{}\n",
                scale * bounds[n],
                scale * bounds[n + 1],
                columns[0][n],
                columns[1][n]
            )
        };
        let text = format!("{head}{headings}\n{}{tail}", (0..6).map(row).collect::<String>());
        assert_eq!(sizes(utf_16(&text)), Ok(plain()), "{text}");
    }
}

#[test]
fn a_horibas_triples_are_read_in_rows_or_in_one() {
    let triples =
        ["160\t0\t0", "200\t0\t0", "250\t20\t20", "315\t30\t50", "400\t40\t90", "500\t10\t100"];
    let file = |base: &str, between: &str| {
        let head = format!(
            "Sample Name\tsand\r\nMedian Size\t315(µm)\r\nDiameter on Cumulative %\t(1)10.00 (%)- 224(µm)\t(2)90.00 (%)- 400(µm)\r\nDistribution Base\t{base}\r\n"
        );
        let text = format!(
            "{head}\r\nDiameter(µm)\tq(%)\tUnderSize(%)\r\n{}\r\n\0",
            triples.join(between)
        );
        text.chars().map(|letter| letter as u8).collect::<Vec<_>>()
    };
    for between in ["\r\n", "\t"] {
        assert_eq!(sizes(file("Volume", between)), Ok(plain()));
    }
    assert!(sizes(file("Area", "\r\n")).unwrap_err().contains("by volume"));
}

#[test]
fn sizes_with_no_unit_are_not_taken_for_metres() {
    let refusal = sizes("size,passing [%]\n200,0\n250,20\n315,50\n400,100\n").unwrap_err();
    assert!(refusal.contains("unit"), "{refusal}");
}

/// The columns `names` of the particles that a run starts from, one after the other.
fn read(file: &str, names: &str) -> Vec<f64> {
    let scratch = Scratch::with_case(CELL);
    scratch.write("file", file);
    scratch.fbm("run case.toml --out o --threads 1").exits(0);
    names.split(' ').flat_map(|name| scratch.column("o/particles.csv", name)).collect()
}

/// LAMMPS gives diameters, and a quaternion's w first.
#[test]
fn lammps_ellipsoids_keep_their_shapes_and_turns() {
    let names = "x y z semi_axis_x semi_axis_y semi_axis_z qx qy qz qw";
    let right = [
        1e-3, 3e-3, 1e-3, 3.5e-3, 2e-3, 2e-3, 9e-4, 6e-4, 5e-4, 7e-4, 5e-4, 4e-4, 0.0, 0.28, 0.6,
        0.0, 0.0, 0.0, 0.8, 0.96,
    ];
    let places = ["0.001 0.001 0.002", "0.003 0.0035 0.002"];
    let shapes = ["0.0018 0.001 0.001 0.8 0 0.6 0", "0.0012 0.0014 0.0008 0.96 0.28 0 0"];
    let data = |style: &str| {
        format!(
            "Two grains\n\n2 atoms\n1 atom types\n2 ellipsoids\n0 0.005 xlo xhi\n0 0.005 ylo yhi\n0 0.005 zlo zhi\n\n\
             Atoms{style}\n\n1 1 1 1000 {}\n2 1 1 1000 {}\n\nEllipsoids\n\n2 {}\n1 {}\n",
            places[0], places[1], shapes[1], shapes[0]
        )
    };
    let dump = |columns: &str| {
        format!(
            "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n{}ITEM: ATOMS id x y z {columns}\n1 {} {}\n2 {} {}\n",
            "0 0.005\n".repeat(3),
            places[0],
            shapes[0],
            places[1],
            shapes[1]
        )
    };
    for file in [
        data(" # ellipsoid"),
        data(""),
        dump("shapex shapey shapez quatw quati quatj quatk"),
        dump("c_shape[1] c_shape[2] c_shape[3] c_q[1] c_q[2] c_q[3] c_q[4]"),
    ] {
        assert_relative_eq!(&read(&file, names)[..], &right[..], max_relative = 1e-9);
    }
    let scratch = Scratch::with_case(CELL);
    scratch.write("file", dump("c_a[1] c_a[2] c_a[3] c_b[1] c_b[2] c_b[3] c_b[4]"));
    scratch.fbm("check case.toml --set particles.diameter=1e-3").exits(2).says("ellipsoids");
}

#[test]
fn a_general_box_gives_its_origin_and_its_tilt() {
    let data = "One bead\n\n1 atoms\n1 atom types\n0.005 0 0 avec\n0.002 0.005 0 bvec\n0 0 0.005 cvec\n\
        -0.001 -0.002 0.003 abc origin\n\nAtoms # sphere\n\n1 1 0.001 1000 0.002 -0.001 0.005\n";
    let dump = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS abc origin pp pp pp\n\
        0.005 0 0 -0.001\n0.002 0.005 0 -0.002\n0 0 0.005 0.003\nITEM: ATOMS id x y z radius\n1 0.002 -0.001 0.005 0.0005\n";
    // The same, turned by a quarter about z.
    let turned = data
        .replace("0.005 0 0 avec\n0.002 0.005 0", "0 0.005 0 avec\n-0.005 0.002 0")
        .replace("0.002 -0.001 0.005", "-0.002 0.001 0.005");
    for file in [data, dump, &turned] {
        assert_relative_eq!(
            &read(file, "x y z image_offset")[..],
            &[3e-3, 1e-3, 2e-3, 2e-3][..],
            max_relative = 1e-9
        );
    }
}
