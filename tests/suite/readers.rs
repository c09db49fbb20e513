//! Files as people save them give the clean file's result.

use approx::assert_relative_eq;
use fbm_dns::case::units::{self, quantity};
use fbm_dns::case::{Document, ListedSphere, Placement};

use crate::support::{SMALL, Scratch};

fn spheres_in(content: impl AsRef<[u8]>) -> fbm_dns::Result<Vec<ListedSphere>> {
    let scratch = Scratch::new();
    scratch.write("spheres", content);
    let mut document = Document::read(&scratch.path("case.toml"))?;
    document.set("particles.file=spheres")?;
    match document.check()?.particles.map(|particles| particles.placement) {
        Some(Placement::Listed(spheres)) => Ok(spheres),
        other => panic!("{other:?}"),
    }
}

/// The same text with a mark or without, in each encoding and with each line ending.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{windows}").encode_utf16().flat_map(bytes).collect()
    };
    vec![
        text.trim_end().into(),
        format!("\u{feff}{windows}").into(),
        text.replace('\n', "\r").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into(),
    ]
}

#[test]
fn every_form_of_a_sphere_file_gives_the_same_spheres() {
    let forms = [
        "x,y,z,radius\n1e-4,1.5e-4,0.00006,4e-5\n2.2e-4,1e-4,2e-4,5e-5\n",
        "Packing 3, run of today\n\nZ [µm];Diameter [mm];X [µm];Y [um];Note\n60;0,08;100;150;a, b\n;;;;\n200;0,1;220;100;\n",
        "# x y z r of the spheres\n#  x [mm]  y [mm] z [mm]  radius (mm)\n 1.0D-1  0.15 0.06 0.04\n# the second\n 0.22 0.1 0.2 5.0d-2\n",
        ",x,y,z,radius\n0,1e-4,1.5e-4,6e-5,4e-5\n1,2.2e-4,1e-4,2e-4,5e-5\n",
        "\"x\" \"y\" \"z\" \"radius\"\n\"1\" 1e-4 1.5e-4 6e-5 4e-5\n\"2\" 2.2e-4 1e-4 2e-4 5e-5\n",
        "x\ty\tz\tradius\nmm\tmm\tmm\tmm\n0.1\t0.15\t0.06\t0.04\n0.22\t0.1\t0.2\t0.05\n",
        "x/mm,y/mm,z/mm,radius,note\n\"0,1\",\"0,15\",\"0,06\",40 µm,\"two\nlines\"\n\"0,22\",\"0,1\",\"0,2\",50 um,\n",
        "LAMMPS data\n\n2 atoms\n1 atom types\n0 3e-4 xlo xhi\n\nAtoms # sphere\n\n2 1 1e-4 1000 2.2e-4 1e-4 2e-4\n1 1 8e-5 1000 1e-4 1.5e-4 6e-5\n\nVelocities\n\n1 0 0 0 0 0 0\n2 0 0 0 0 0 0\n",
        "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS id x y z radius\n1 0 0 0 1\nITEM: TIMESTEP\n9\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n0 1e-3\n0 1e-3\n0 1e-3\nITEM: ATOMS id xs ys zs radius\n2 0.22 0.1 0.2 5e-5\n1 0.1 0.15 0.06 4e-5\n",
        "1\nfirst frame\nX 0 0 0\n2\nLattice=\"1 0 0 0 1 0 0 0 1\" Properties=species:S:1:pos:R:3:Radius:R:1\nX 1e-4 1.5e-4 6e-5 4e-5\nX 2.2e-4 1e-4 2e-4 5e-5\n",
    ];
    for (form, content) in forms
        .iter()
        .flat_map(|form| saved_forms(form).into_iter().map(move |content| (form, content)))
    {
        let spheres = spheres_in(content).unwrap_or_else(|error| panic!("{error} in {form}"));
        assert_eq!(spheres.len(), 2);
        for (sphere, (position, radius)) in
            spheres.iter().zip([([1e-4, 1.5e-4, 6e-5], 4e-5), ([2.2e-4, 1e-4, 2e-4], 5e-5)])
        {
            assert_relative_eq!(sphere.position.as_slice(), &position[..], max_relative = 1e-12);
            assert_relative_eq!(sphere.radius, radius, max_relative = 1e-12);
        }
    }
}

#[test]
fn an_ambiguous_or_broken_file_is_refused_with_its_cause() {
    for (content, cause) in [
        ("1e-4,1e-4,1e-4,5e-5\n", "no header names the columns x, y, z"),
        ("x,y,z\n0,1,0,15,0,06\n", "decimal commas"),
        ("x [um];y [um];z [um]\n1.100;0,5;3\n", "decimals or thousands"),
        ("x [um];y [um];z [um]\n1,100;5;3\n", "decimals or thousands"),
        ("x,y,z\n#DIV/0!,1,2\n", "spheres:2: x:"),
        ("x,y,z,x\n1,2,3,4\n", "two columns"),
        ("x,y,z,radius,diameter\n1,2,3,4,4\n", "twice the radius"),
        ("x [kg],y,z\n1,2,3\n", "a length"),
        ("3\ncomment\nX 0 0 0\n", "cut short"),
        ("PK\x03\x04", "save it as CSV"),
    ] {
        let message = spheres_in(content).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_case_reads_the_same_however_it_was_saved() {
    let (scratch, text) = (
        Scratch::new(),
        SMALL
            .replace("1 mPa s", "1 mPa·s")
            .replace("0.1 mm", "100 µm")
            .replace("1000", "\"1000 kg/m³\""),
    );
    let resolved = |content: &[u8]| {
        scratch.write("case.toml", content);
        Document::read(&scratch.path("case.toml")).unwrap().check().unwrap().resolved
    };
    let clean = resolved(text.as_bytes());
    saved_forms(&text).iter().for_each(|content| assert_eq!(resolved(content), clean));
}

#[test]
fn a_row_of_units_may_repeat_the_header_but_not_contradict_it() {
    let table = |units: &str| format!("x [mm],y,z,radius,age\n{units}\n0.1,0.1,0.1,0.05,3\n");
    let spheres = spheres_in(table("mm,mm,mm,mm,s")).unwrap();
    assert_relative_eq!(spheres[0].position.x, 1e-4);
    assert_relative_eq!(spheres[0].radius, 5e-5);
    let error = spheres_in(table("m,mm,mm,mm,s")).unwrap_err().to_string();
    assert!(error.contains(":2: x: its unit is \"m\" here and \"mm\" in the header"), "{error}");
}

#[test]
fn units_are_read_as_people_type_them() {
    let spellings: [(_, f64, &[&str]); 7] = [
        (
            units::VISCOSITY,
            1.5e-3,
            &[
                "1.5 cP",
                "1.5cP",
                "1,5 mPa·s",
                "1.5 mPa.s",
                "1.5mPas",
                "1.5e-3 Pa*s",
                "0.0015 kg/(m s)",
                "0.015 P",
                "1.5D-3",
            ],
        ),
        (
            units::LENGTH,
            2e-4,
            &[
                "200 µm",
                "200μm",
                "200 um",
                "200 UM",
                "0.2mm",
                ".02 cm",
                "2e5 nm",
                "2 diameters",
                "4 radii",
            ],
        ),
        (
            units::DENSITY,
            1200.0,
            &["1.2 g/cm3", "1200 kg/m³", "1200kg/m^3", "1.2 g/ml", "1200 kg m-3", "1.2 kg/L"],
        ),
        (units::RATE, std::f64::consts::PI, &["30 rpm", "30RPM", "0.5 rev/s", "180 deg/s"]),
        (units::RATE, 50.0, &["50 1/s", "50/s", "50 s^-1", "50 s⁻¹", "50 rad/s", "3000 1/min"]),
        (units::NUMBER, 0.4, &["40 %", "40%", "0.4"]),
        (units::TIME, 5400.0, &["1.5 h", "90min", "5400 s"]),
    ];
    for (dimension, value, texts) in spellings {
        texts.iter().for_each(|text| {
            assert_relative_eq!(
                quantity(text, dimension, Some(1e-4)).unwrap(),
                value,
                max_relative = 1e-14
            )
        });
    }
    assert!(quantity("1001/s", units::RATE, None).unwrap_err().contains("space before the unit"));
}
