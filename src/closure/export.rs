//! A closure as source text for another program. The text itself is in `templates/`.

use minijinja::{Value, context};

use super::data::Quantity;
use super::expression::Syntax;
use super::law::{Closure, Model, Variable};
use crate::template::render;
use crate::text::{in_full, rounded};
use crate::{Error, Result};

/// OpenFOAM interpolates linearly between this many values of x.
const OPENFOAM_ROWS: usize = 41;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    C,
    Fortran,
    Python,
    Openfoam,
    Fluent,
    Mfix,
    OpenfoamDriftFlux,
    Formula,
}

/// The suspension that a table of plain numbers is for, in SI units. What is not given has a default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Material {
    pub volume_fraction: Option<f64>,
    pub fluid_viscosity: Option<f64>,
    pub fluid_density: Option<f64>,
    pub particle_density: Option<f64>,
    pub radius: Option<f64>,
}

const C: Syntax = Syntax {
    number: |value| format!("{value:?}"),
    log10: "log10",
    min: "fmin",
    max: "fmax",
    power: |base, exponent| format!("pow({base}, {exponent})"),
};
const FORTRAN: Syntax = Syntax {
    number: |value| format!("{value:e}").replace('e', "d"),
    min: "min",
    max: "max",
    power: |base, exponent| format!("({base}) ** ({exponent})"),
    ..C
};
const PYTHON: Syntax = Syntax {
    log10: "math.log10",
    min: "min",
    max: "max",
    power: |base, exponent| format!("math.pow({base}, {exponent})"),
    ..C
};
/// No way to write a power is common to all programs that take a formula, but exp and log are.
const PLAIN: Syntax = Syntax {
    min: "min",
    max: "max",
    power: |base, exponent| format!("exp(({exponent}) * log({base}))"),
    ..C
};

macro_rules! templates {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("templates/", $name, ".jinja")))),+] };
}

const TEMPLATES: &[(&str, &str)] = templates![
    "heading",
    "c_function",
    "fortran_function",
    "c",
    "fortran",
    "python",
    "openfoam",
    "fluent",
    "mfix",
    "drift_flux"
];

pub(crate) fn export(closure: &Closure, format: Format, material: &Material) -> Result<String> {
    let (template, own) = match format {
        Format::C => ("c", source(closure, &C)),
        Format::Fluent => ("fluent", source(closure, &C)),
        Format::Fortran => ("fortran", source(closure, &FORTRAN)),
        Format::Python => ("python", source(closure, &PYTHON)),
        Format::Openfoam => ("openfoam", rate_table(closure, material)),
        Format::Mfix => ("mfix", two_functions(closure)?),
        Format::OpenfoamDriftFlux => ("drift_flux", quemada(closure, material)?),
        Format::Formula => return Ok(closure.program(&closure.values()).in_one_line(&PLAIN) + "\n"),
    };
    Ok(render(TEMPLATES, template, described(closure, own)))
}

/// `own`, with what every template may say of the closure.
fn described(closure: &Closure, own: Value) -> Value {
    context! {
        name => closure.quantity.name(),
        is_viscosity => closure.quantity == Quantity::RelativeViscosity,
        heading => closure.heading(),
        table => table_name(closure),
        points => closure.points.len(),
        model => closure.model,
        variable => closure.variable,
        is_stokes => closure.variable.is_some_and(Variable::is_stokes),
        x => closure.variable.map(Variable::label),
        range => closure.range_text(),
        ..own
    }
}

/// The viscosity and the particle pressure, in Fortran.
fn two_functions(closure: &Closure) -> Result<Value> {
    let pressure = closure.particle_pressure.as_deref().ok_or_else(|| Error::input(
        "MFiX needs the viscosity and the particle pressure together; fit the viscosity of a table that has a particle_pressure column too, as a sweep's has"
    ))?;
    let function = |closure| {
        render(TEMPLATES, "fortran_function", described(closure, source(closure, &FORTRAN)))
    };
    Ok(context! { functions => [closure, pressure].map(function) })
}

/// Krieger and Dougherty's law as OpenFOAM's model of that form, which levels off where the closure does.
fn quemada(closure: &Closure, material: &Material) -> Result<Value> {
    let (Model::KriegerDougherty, &[max_packing, intrinsic]) =
        (closure.model, &closure.values()[..])
    else {
        return Err(Error::input(
            "the drift-flux solver takes only Krieger and Dougherty's law; fit with --model krieger-dougherty",
        ));
    };
    let (viscosity, density) = material.fluid();
    let most = viscosity * closure.value(closure.range.volume_fraction[1], 0.0);
    let [max_packing, exponent, most, viscosity, solid] = [
        max_packing,
        intrinsic * max_packing,
        most,
        viscosity,
        material.particle_density.unwrap_or(density),
    ]
    .map(in_full);
    Ok(context! { max_packing, exponent, most, viscosity, solid })
}

impl Material {
    /// The viscosity and the density.
    fn fluid(&self) -> (f64, f64) {
        (self.fluid_viscosity.unwrap_or(1e-3), self.fluid_density.unwrap_or(1000.0))
    }
}

/// The only text of the user's in an export. Cut down to these characters, it can neither end a
/// comment nor continue one onto the next line.
fn table_name(closure: &Closure) -> String {
    let name = closure.source.rsplit(['/', '\\']).next().unwrap_or("").chars().take(60);
    name.map(|c| if c.is_ascii_alphanumeric() || " .-_".contains(c) { c } else { '_' }).collect()
}

/// The formula's lines and variables, and the tests for an argument outside the range.
fn source(closure: &Closure, syntax: &Syntax) -> Value {
    let program = closure.program(&closure.values());
    let ranges = [Some(closure.range.volume_fraction), closure.range.x].into_iter().flatten();
    let tests = |(name, [low, high]): (&String, [f64; 2])| {
        [
            format!("{name} < {}", (syntax.number)(low)),
            format!("{name} > {}", (syntax.number)(high)),
        ]
    };
    let lines: Vec<String> =
        program.text(syntax).map(|(name, text)| format!("{name} = {text}")).collect();
    context! {
        needs_math => lines.iter().any(|line| line.contains("math.")),
        lines,
        variables => program.variables(),
        outside => program.names.iter().zip(ranges).flat_map(tests).collect::<Vec<_>>(),
        notice => format!("{}: an argument is outside the fitted range, and is clamped or led to pure fluid", closure.quantity.name()),
    }
}

/// The kinematic viscosity, or a stress, against the strain rate.
fn rate_table(closure: &Closure, material: &Material) -> Value {
    let fraction = material.volume_fraction.unwrap_or_else(|| closure.across(0, 3)[1]);
    let (viscosity, density) = material.fluid();
    let (solid, radius) =
        (material.particle_density.unwrap_or(density), material.radius.unwrap_or(1e-4));
    let mixture = density + fraction * (solid - density);
    let scale =
        if closure.quantity == Quantity::RelativeViscosity { viscosity / mixture } else { 1.0 };
    let (xs, per_x) = match closure.variable {
        None => (vec![0.0, 1e30], 1.0),
        Some(Variable::ShearRate) => (closure.across(1, OPENFOAM_ROWS), 1.0),
        Some(variable) => {
            let density = if variable.is_stokes() { solid } else { density };
            (closure.across(1, OPENFOAM_ROWS), viscosity / (density * radius * radius))
        }
    };
    let rows: Vec<_> =
        xs.iter().map(|&x| [x * per_x, scale * closure.value(fraction, x)].map(in_full)).collect();
    let [fraction, viscosity, density, solid, radius, mixture] =
        [fraction, viscosity, density, solid, radius, mixture].map(|value| rounded(value, 10));
    context! { rows, fraction, viscosity, density, solid, radius, mixture }
}
