//! Wide blends: their sizes, their packings and their pairs.

use std::collections::BTreeSet;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use fbm_dns::case::Case;
use fbm_dns::parallel::World;
use fbm_dns::particles::find_pairs;
use fbm_dns::simulation::Simulation;
use fbm_dns::verify::Setup;

use crate::packing::smallest_gap;
use crate::support::Scratch;

const BLEND: &str = "[geometry]\nkind = \"periodic-cell\"\nsize = \"2 diameters\"\nshear_rate = 1\n\
    [fluid]\nviscosity = 1\ndensity = 1000\n\
    [particles]\ndiameters = [\"0.1 mm\", \"0.6 mm\"]\nshares = [0.25, 0.75]\nvolume_fraction = 0.5\n\
    [mesh]\ncells_per_diameter = 1.5\n[time]\nscheme = \"quasi-steady\"\nstrain = 0.1\n";

/// In a sheared cell of this `size`, with a quarter of the solid in the spheres of unit diameter.
fn blend(ratio: f64, size: f64, fraction: f64) -> Setup {
    let cell = Setup::new("periodic-cell").set("geometry.size", size).set("geometry.shear_rate", 1);
    let sizes =
        cell.set("particles.diameters", format!("[1, {ratio}]")).set("particles.shares", "[1, 3]");
    sizes.set("particles.volume_fraction", fraction).set("mesh.cells_per_diameter", 1)
}

fn ratio_of(case: &Case) -> f64 {
    case.particles.as_ref().map_or(0.0, |all| all.largest_radius() / all.smallest_radius())
}

#[test]
fn a_wide_blend_packs_far_beyond_equal_spheres() {
    for (ratio, size, fraction) in [(5.0, 14.0, 0.74), (10.0, 22.0, 0.76)] {
        let case = blend(ratio, size, fraction).set("contact.roughness", 0.002).case().unwrap();
        assert_abs_diff_eq!(case.volume_fraction(), fraction, epsilon = 1e-3);
        assert!(smallest_gap(&case) >= 0.002 - 1e-12);
    }
    let error = blend(2.0, 8.0, 0.76).case().unwrap_err().to_string();
    assert!(error.contains("jam at a volume fraction of about 0.68"), "{error}");
    let error = blend(10.5, 30.0, 0.3).case().unwrap_err().to_string();
    assert!(error.contains("keep the ratio to 10"), "{error}");
}

/// By brute force over all images.
#[test]
fn every_narrow_gap_of_a_wide_blend_makes_one_pair() {
    let sizes = blend(1.0, 13.0, 0.55).set("particles.diameters", "[1, 1.7, 3.5, 9]");
    let case = sizes.set("particles.shares", "[2, 1, 1, 2]").case().unwrap();
    let simulation = Simulation::new(&case, &World::single()).unwrap();
    let (space, spheres) = (simulation.space(), simulation.swarm().own());
    let pairs = find_pairs(&simulation.case, space, simulation.swarm());
    let key = |[a, b]: [usize; 2], gap: f64| (a.min(b), a.max(b), (gap * 1e6).round() as i64);
    let narrow = pairs.iter().filter(|pair| pair.gap < 1.0);
    let found: Vec<_> = narrow.map(|pair| key(pair.slots, pair.gap)).collect();

    let mut expected = BTreeSet::new();
    for (a, b) in (0..spheres.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (centre, reach) = (spheres[a].position, spheres[a].radius + spheres[b].radius + 1.0);
        simulation.domain().images(
            spheres[b].position,
            centre.add_scalar(-reach),
            centre.add_scalar(reach),
            |image| {
                let gap = (image.position - centre).norm() - reach + 1.0;
                expected.extend((gap < 1.0).then(|| key([a, b], gap)));
            },
        );
    }
    assert_eq!(found.len(), expected.len());
    assert_eq!(BTreeSet::from_iter(found), expected);
    // With the largest sphere's range, each would have over 50.
    assert!(pairs.len() < 20 * spheres.len(), "{} pairs of {} spheres", pairs.len(), spheres.len());
}

#[test]
fn each_size_has_its_own_spread_and_the_tails_are_cut_as_asked() {
    let case = blend(4.0, 40.0, 0.3).set("particles.spreads", "[0.2, 0.05]").case().unwrap();
    for (is_large, spread) in [(false, 0.2), (true, 0.05)] {
        let classes = case
            .particles
            .as_ref()
            .unwrap()
            .classes()
            .filter(|(radius, _)| (*radius > 1.0) == is_large);
        let median: f64 = if is_large { 2.0 } else { 0.5 };
        let sums = classes
            .map(|(radius, count)| [count as f64, count as f64 * (radius / median).ln().powi(2)]);
        let [count, squares] = sums.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        // A normal distribution that is cut at 2.5 standard deviations keeps 0.955 of its own.
        assert_relative_eq!((squares / count).sqrt(), 0.955 * spread, max_relative = 0.05);
    }
    assert!(blend(4.0, 20.0, 0.3).set("particles.spreads", "[0.1]").case().is_err());
    let error = blend(8.0, 30.0, 0.3).set("particles.spreads", "[0.1, 0.1]").case().unwrap_err();
    assert!(error.to_string().contains("with the tails of particles.spreads"), "{error}");

    let wide = Setup::new("periodic-cell").set("geometry.size", 60).set("particles.diameter", 1);
    let wide = wide.set("particles.spread", 0.6).set("particles.volume_fraction", 0.3);
    assert_relative_eq!(ratio_of(&wide.case().unwrap()), 4.0, max_relative = 0.04);
    assert_relative_eq!(
        ratio_of(&wide.set("particles.size_ratio", 10).case().unwrap()),
        10.0,
        max_relative = 0.04
    );
}

#[test]
fn a_sieve_curve_keeps_its_tails_only_if_asked() {
    let sizes = "diameters = [\"0.1 mm\", \"0.6 mm\"]\nshares = [0.25, 0.75]";
    let scratch = Scratch::with_case(&BLEND.replace(sizes, "sieve = \"s.csv\""));
    scratch.write("s.csv", "size [um],retained [%]\n800,0\n400,40\n200,35\n100,25\n");
    scratch.fbm("check case.toml").exits(2).says("raise particles.size_ratio");
    let ending = scratch.fbm("check case.toml --set particles.size_ratio=8").exits(0);
    ending.says("cost of the blend").says("run time").says("close packing");
}

#[test]
fn a_roughness_that_is_a_length_is_the_same_for_all_sizes() {
    let scratch =
        Scratch::with_case(&BLEND.replace("0.6 mm", "0.25 mm").replace("2 diam", "2.5 diam"));
    let run = "run case.toml --threads 1 --set time.strain=1 --set contact.friction=0.3";
    scratch.fbm(&format!("{run} --out r --set contact.roughness=2~µm")).exits(0);
    let gaps = scratch.column("r/contacts.csv", "gap");
    assert!(gaps.len() > 20 && gaps.iter().all(|gap| (1.8e-6..4e-6).contains(gap)), "{gaps:?}");
    let [first, second] = ["id_1", "id_2"].map(|name| scratch.column("r/contacts.csv", name));
    assert!(first.iter().zip(second).all(|(first, second)| *first <= second));
    scratch.fbm("run r/case.toml --out again --threads 1").exits(0);
    assert_eq!(scratch.read("r/history.csv"), scratch.read("again/history.csv"));
    scratch.fbm(&format!("{run} --out r --resume --set contact.roughness=2000~nm")).exits(0);
    scratch.fbm("check case.toml --set contact.roughness=1~mm").exits(2).says("smallest radius");
    scratch.fbm("check case.toml --set contact.roughness=2~%").exits(0).says("0.02 radii");
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_agree_on_a_wide_blend() {
    let scratch = Scratch::with_case(&(BLEND.to_owned() + "[contact]\nfriction = 0.3\n"));
    scratch.fbm("run case.toml --out one --threads 1").exits(0).says("large particles hold most");
    scratch.mpi(4, "run case.toml --out many --threads 1 --max-steps 2").exits(3);
    scratch.mpi(3, "run case.toml --out many --threads 1 --resume").exits(0);
    let [one, many] = ["one", "many"].map(|out| scratch.result(out, "/relative_viscosity/mean"));
    assert_relative_eq!(one, many, max_relative = 0.005);
}
