//! A closure as source text for another program. Every form clamps to the closure's range.

use super::data::Quantity;
use super::expression::{Program, Syntax};
use super::law::{Closure, Variable};
use crate::text::rounded;

/// OpenFOAM interpolates linearly between this many values of x.
const OPENFOAM_ROWS: usize = 41;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    C,
    Fortran,
    Python,
    Openfoam,
    Fluent,
}

const C: Syntax = Syntax {
    number: |value| format!("{value:?}"),
    log10: "log10",
    min: "fmin",
    max: "fmax",
    power: Some("pow"),
};
const FORTRAN: Syntax = Syntax {
    number: |value| format!("{value:e}").replace('e', "d"),
    min: "min",
    max: "max",
    power: None,
    ..C
};
const PYTHON: Syntax =
    Syntax { log10: "math.log10", min: "min", max: "max", power: Some("math.pow"), ..C };
const OPENFOAM: Syntax = Syntax { min: "min", max: "max", ..C };

pub fn export(closure: &Closure, format: Format) -> String {
    let source = Source {
        closure,
        program: closure.program(&closure.values()),
        name: closure.quantity.name(),
    };
    match format {
        Format::C => format!(
            "{}\n#include <math.h>\n#include <stdio.h>\n\n{}",
            source.comment("//"),
            source.c_function("", "fprintf(stderr, ")
        ),
        Format::Fortran => source.fortran(),
        Format::Python => source.python(),
        Format::Openfoam => source.openfoam(),
        Format::Fluent => source.fluent(),
    }
}

struct Source<'a> {
    closure: &'a Closure,
    program: Program,
    name: &'static str,
}

impl Source<'_> {
    /// The table's name is the only text of the user's here. Cut down to these characters, it can
    /// neither end a comment nor continue one onto the next line.
    fn comment(&self, mark: &str) -> String {
        let name = self.closure.source.rsplit(['/', '\\']).next().unwrap_or("");
        let table: String = name
            .chars()
            .take(60)
            .map(|c| if c.is_ascii_alphanumeric() || " .-_".contains(c) { c } else { '_' })
            .collect();
        let lines = [
            format!("A {}, fitted by fbm-dns.", self.closure.heading()),
            format!("Data: {table}, {} rows.", self.closure.points.len()),
            self.closure.variable.map_or("x is not used.".into(), |variable| {
                format!("x is the {}.", variable.label())
            }),
            format!("Range: {}.", self.closure.range_text()),
            "Arguments outside that range are clamped to it.".into(),
        ];
        lines.map(|line| format!("{mark} {line}\n")).concat()
    }

    /// Tests for an argument outside the range, to be joined by "or".
    fn outside(&self, syntax: &Syntax) -> Vec<String> {
        let ranges =
            [Some(self.closure.range.volume_fraction), self.closure.range.x].into_iter().flatten();
        let tests = |(name, [low, high]): (&String, [f64; 2])| {
            [
                format!("{name} < {}", (syntax.number)(low)),
                format!("{name} > {}", (syntax.number)(high)),
            ]
        };
        self.program.names.iter().zip(ranges).flat_map(tests).collect()
    }

    fn notice(&self) -> String {
        format!("{}: an argument is outside the fitted range and is clamped", self.name)
    }

    fn lines(&self, syntax: &Syntax, indent: &str, end: &str) -> String {
        self.program
            .text(syntax)
            .map(|(name, text)| format!("{indent}{name} = {text}{end}\n"))
            .collect()
    }

    fn c_function(&self, linkage: &str, print: &str) -> String {
        format!(
            "{linkage}double {name}(double volume_fraction, double x)\n{{\n    static int has_warned = 0;\n    double {variables};\n{unused}\n    \
             if (!has_warned && ({outside})) {{\n        has_warned = 1;\n        {print}\"{notice}\\n\");\n    }}\n{lines}    return total;\n}}\n",
            name = self.name,
            variables = self.program.variables().join(", "),
            unused = if self.closure.variable.is_none() { "    (void)x;\n" } else { "" },
            outside = self.outside(&C).join(" || "),
            notice = self.notice(),
            lines = self.lines(&C, "    ", ";"),
        )
    }

    fn fortran(&self) -> String {
        format!(
            "{comment}\nfunction {name}(volume_fraction, x)\n  use, intrinsic :: iso_fortran_env, only: error_unit\n  implicit none\n  \
             double precision, intent(in) :: volume_fraction, x\n  double precision :: {name}\n  double precision :: {variables}\n  \
             logical, save :: has_warned = .false.\n\n  if (.not. has_warned .and. ({outside})) then\n    has_warned = .true.\n    \
             write (error_unit, '(a)') '{notice}'\n  end if\n{lines}  {name} = total{unused}\nend function {name}\n",
            comment = self.comment("!"),
            name = self.name,
            variables = self.program.variables().join(", "),
            outside = self.outside(&FORTRAN).join(" .or. &\n      "),
            notice = self.notice(),
            lines = self.lines(&FORTRAN, "  ", ""),
            unused = if self.closure.variable.is_none() { " + 0 * kind(x)" } else { "" },
        )
    }

    fn python(&self) -> String {
        let lines = self.lines(&PYTHON, "    ", "");
        format!(
            "{comment}\n{math}import warnings\n\n\ndef {name}(volume_fraction: float, x: float{default}) -> float:\n    if {outside}:\n        \
             warnings.warn(\"{notice}\", stacklevel=2)\n{lines}    return total\n",
            comment = self.comment("#"),
            math = if lines.contains("math.") { "import math\n" } else { "" },
            name = self.name,
            default = if self.closure.variable.is_none() { " = 0.0" } else { "" },
            outside = self.outside(&PYTHON).join(" or "),
            notice = self.notice(),
        )
    }

    /// The lines for one value of x, as `#eval` entries with names of their own, and the result's name.
    fn openfoam_lines(&self, row: usize, x: f64) -> (String, String) {
        let mut program = self.program.clone();
        program.names.iter_mut().enumerate().for_each(|(n, name)| *name = format!("$row{row}_{n}"));
        program.names[..2].clone_from_slice(&["$volumeFraction".into(), format!("{x:?}")]);
        let lines = program
            .text(&OPENFOAM)
            .map(|(name, text)| format!("{} #eval \"{text}\";\n", &name[1..]))
            .collect();
        (lines, program.names[program.names.len() - 1].clone())
    }

    /// `transportProperties`, which needs no compiler: OpenFOAM works the closure out as it reads.
    fn openfoam(&self) -> String {
        let (value, meaning) = match self.closure.quantity {
            Quantity::RelativeViscosity => (" * $fluidViscosity / $mixtureDensity", "nu in m2/s"),
            _ => ("", self.name),
        };
        let rate = match self.closure.variable {
            Some(Variable::ShearRate) => "",
            _ => " * $fluidViscosity / ($fluidDensity * $particleRadius * $particleRadius)",
        };
        let (mut lines, mut rows) = (String::new(), String::new());
        for (row, x) in self.closure.across(1, OPENFOAM_ROWS).into_iter().enumerate() {
            let (own, total) = self.openfoam_lines(row, x);
            lines += &own;
            rows += &format!("        (#eval \"{x:?}{rate}\" #eval \"{total}{value}\")\n");
            // A closure in the volume fraction alone is the same at any rate.
            if self.closure.variable.is_none() {
                rows += &format!("        (1e30 #eval \"{total}{value}\")\n");
            }
        }
        let model = match self.closure.quantity {
            Quantity::RelativeViscosity => {
                "transportModel strainRateFunction;\n\nstrainRateFunctionCoeffs"
            }
            _ => self.name,
        };
        format!(
            "{comment}//\n// Save this as constant/transportProperties, and set the first five entries in SI units.\n\n\
             FoamFile\n{{\n    version 2.0;\n    format ascii;\n    class dictionary;\n    object transportProperties;\n}}\n\n\
             volumeFraction {middle};\nfluidViscosity 1e-3;\nfluidDensity 1000;\nmixtureDensity 1000;\nparticleRadius 1e-4;\n\n\
             // The closure, a row of the table at a time.\n{lines}\n\
             // The strain rate in 1/s, and {meaning}. Beyond its ends the table is clamped.\n\
             {model}\n{{\n    function table\n    (\n{rows}    );\n}}\n",
            comment = self.comment("//"),
            middle = rounded(self.closure.across(0, 3)[1], 4),
        )
    }

    fn fluent(&self) -> String {
        let is_viscosity = self.closure.quantity == Quantity::RelativeViscosity;
        let x = match self.closure.variable {
            None => "0.0",
            Some(Variable::ShearRate) => "shear_rate",
            Some(_) => {
                "FLUID_DENSITY * PARTICLE_RADIUS * PARTICLE_RADIUS * shear_rate / FLUID_VISCOSITY"
            }
        };
        let (property, meaning) = if is_viscosity {
            ("suspension_viscosity", "viscosity in Pa s")
        } else {
            (self.name, "stress in Pa")
        };
        let constants = [
            ("FLUID_VISCOSITY", "1.0e-3"),
            ("FLUID_DENSITY", "1000.0"),
            ("PARTICLE_RADIUS", "1.0e-4"),
            ("SOLID_FRACTION(cell, thread)", "C_UDMI(cell, thread, 0)"),
        ];
        let define = |(name, value): (&str, &str)| {
            format!(
                "#ifndef {}\n#define {name} {value}\n#endif\n",
                name.split('(').next().unwrap_or(name)
            )
        };
        format!(
            "{comment}\n#include \"udf.h\"\n#include <math.h>\n\n// Set these to your own values in SI units, and to where your model keeps the volume fraction.\n\
             {constants}\n{function}\n// The suspension's {meaning}.\nDEFINE_PROPERTY({property}_udf, cell, thread)\n{{\n    \
             double shear_rate = C_STRAIN_RATE_MAG(cell, thread);\n    (void)shear_rate;\n    \
             return FLUID_VISCOSITY * {rate}{name}(SOLID_FRACTION(cell, thread), {x});\n}}\n",
            comment = self.comment("//"),
            constants = constants.map(define).concat(),
            function = self.c_function("static ", "Message("),
            rate = if is_viscosity { "" } else { "shear_rate * " },
            name = self.name,
        )
    }
}
