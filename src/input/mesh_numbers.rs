//! The openings of test sieves, by the names on their frames.

/// The opening in µm, the ASTM E11 number, and the Tyler mesh. Zero stands for none.
#[rustfmt::skip]
const NUMBERED: [(f64, f64, f64); 33] = [
    (5600., 3.5, 3.5), (4750., 4., 4.), (4000., 5., 5.), (3350., 6., 6.), (2800., 7., 7.), (2360., 8., 8.),
    (2000., 10., 9.), (1700., 12., 10.), (1400., 14., 12.), (1180., 16., 14.), (1000., 18., 16.),
    (850., 20., 20.), (710., 25., 24.), (600., 30., 28.), (500., 35., 32.), (425., 40., 35.),
    (355., 45., 42.), (300., 50., 48.), (250., 60., 60.), (212., 70., 65.), (180., 80., 80.),
    (150., 100., 100.), (125., 120., 115.), (106., 140., 150.), (90., 170., 170.), (75., 200., 200.),
    (63., 230., 250.), (53., 270., 270.), (45., 325., 325.), (38., 400., 400.), (32., 450., 0.),
    (25., 500., 0.), (20., 635., 0.),
];

/// ASTM E11's coarse sieves are named in inches, and their openings are these round millimetres.
#[rustfmt::skip]
const IN_INCHES: [(&str, f64); 11] = [
    ("1/4", 6.3), ("5/16", 8.0), ("3/8", 9.5), ("7/16", 11.2), ("1/2", 12.5), ("5/8", 16.0), ("3/4", 19.0),
    ("7/8", 22.4), ("1", 25.0), ("2", 50.0), ("3", 75.0),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Series {
    Astm,
    Tyler,
}

impl Series {
    pub fn name(self) -> &'static str {
        if self == Self::Astm { "ASTM E11 sieve numbers" } else { "Tyler mesh numbers" }
    }

    /// In metres, for a name such as `40`, `#40`, `No. 40`, `40 mesh` or `3/8 in`.
    pub fn opening(self, name: &str) -> Option<f64> {
        let name = name.to_lowercase();
        let bare = name.trim_matches(|c: char| !c.is_ascii_digit());
        let marks = name.replace(bare, "").replace([' ', '.', '-'], "");
        if bare.contains('/') || ["in", "inch", "\"", "″"].contains(&&*marks) {
            return IN_INCHES.iter().find(|(inches, _)| *inches == bare).map(|(_, mm)| mm * 1e-3);
        }
        let number = super::units::number(bare)
            .filter(|&number| number > 0.0 && ["", "#", "no", "nr", "mesh"].contains(&&*marks))?;
        let is_it = |&&(_, astm, tyler): &&(f64, f64, f64)| {
            number == if self == Self::Astm { astm } else { tyler }
        };
        NUMBERED.iter().find(is_it).map(|(micrometres, ..)| micrometres * 1e-6)
    }
}
