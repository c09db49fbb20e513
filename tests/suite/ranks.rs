//! Real MPI ranks give the answer of one.

use std::collections::{HashMap, HashSet};

use approx::assert_relative_eq;

use crate::support::{SMALL, Scratch, finish};

/// Long enough for spheres to cross ranks and periodic faces.
fn agrees_on(case: &str, ranks: &[usize], results: &[&str]) {
    let scratch = Scratch::new();
    scratch.write("case.toml", case);
    scratch.fbm("run case.toml --out 1 --threads 1").exits(0);
    for &count in ranks {
        let ending =
            scratch.mpi(count, &format!("run case.toml --out {count} --threads 1")).exits(0);
        assert_eq!(ending.out.matches("results ").count(), 1);
        let compare = |pointer: &str, tolerance: f64| {
            let (one, many) =
                (scratch.result("1", pointer), scratch.result(&count.to_string(), pointer));
            assert!(
                (many / one - 1.0).abs() <= tolerance,
                "{pointer} is {many} on {count} ranks and {one} on one"
            );
        };
        results.iter().for_each(|pointer| compare(pointer, 0.002));
        compare("/solver/iterations_per_solve", 0.15);
        compare("/particles", 0.0);
        assert_eq!(scratch.result(&count.to_string(), "/ranks"), count as f64);
        assert_eq!(
            scratch.column("1/particles.csv", "id"),
            scratch.column(&format!("{count}/particles.csv"), "id")
        );
    }
}

const VISCOSITIES: [&str; 2] = ["/relative_viscosity/mean", "/relative_viscosity/dissipation/mean"];
const RANKS: [usize; 4] = [2, 3, 4, 8];

fn wider() -> String {
    SMALL.replace("3 diameters", "4 diameters").replace("= 0.3", "= 0.4")
}

#[test]
fn the_shear_cell_agrees() {
    agrees_on(&wider(), &[2, 3, 4, 7, 8], &VISCOSITIES);
}

#[test]
fn the_annulus_agrees() {
    let annulus = "kind = \"couette\"\ninner_radius = 1.5e-4\nouter_radius = 4e-4\nheight = 2e-4\nangular_velocity = 1";
    agrees_on(
        &SMALL.replace("kind = \"shear-cell\"\nsize = \"3 diameters\"\nshear_rate = 2", annulus),
        &RANKS,
        &VISCOSITIES,
    );
}

#[test]
fn the_sliding_cell_agrees_with_friction() {
    agrees_on(
        &(wider().replace("shear-cell", "periodic-cell") + "[contact]\nfriction = 0.3\n"),
        &RANKS,
        &VISCOSITIES,
    );
}

#[test]
fn the_printed_variant_agrees() {
    let printed =
        "[coupling]\nmethod = \"explicit\"\nsurface = \"nodal\"\n[lubrication]\nmodel = \"full\"\n";
    agrees_on(
        &(SMALL.replace("= 0.3", "= 0.3\ndensity = 3e9") + printed),
        &[4],
        &["/relative_viscosity/wall/fluid"],
    );
}

#[test]
fn a_box_with_inflow_an_obstacle_and_gravity_agrees() {
    let case = "[geometry]\nkind = 'box'\nsize = [6, 3, 3]\nfaces = { x_min = { kind = 'inflow', speed = 1 }, x_max = 'outflow', z = 'free-slip' }\n\
        obstacles = [{ kind = 'cylinder', centre = [3, 1.4, 0], diameter = 1 }]\n[fluid]\nviscosity = 1\ndensity = 1\n\
        [particles]\ndiameter = 1\nvolume_fraction = 0.06\ndensity = 2\n[forces]\ngravity = [0, -1, 0]\n[mesh]\ncells_per_diameter = 3\n\
        [time]\nduration = 0.3\nstep = 0.06\n[solver]\ntolerance = 1e-3\n";
    agrees_on(case, &RANKS, &["/obstacles/0/force/0", "/mean_velocity/0"]);
}

#[test]
fn a_restart_is_exact_on_the_same_ranks_and_close_on_others() {
    let scratch = Scratch::new();
    let run = "run case.toml --set geometry.kind=periodic-cell --set contact.friction=0.3 --set output.snapshots=2 --threads 1 --resume --out";
    scratch.mpi(4, &format!("{run} whole")).exits(0);
    for (folder, ranks) in [("same", 4), ("other", 3)] {
        scratch.mpi(4, &format!("{run} {folder} --max-steps 4")).exits(3);
        scratch.mpi(ranks, &format!("{run} {folder}")).exits(0);
    }
    assert_eq!(scratch.read("whole/history.csv"), scratch.read("same/history.csv"));
    assert_relative_eq!(
        scratch.result("whole", VISCOSITIES[0]),
        scratch.result("other", VISCOSITIES[0]),
        max_relative = 0.002
    );
    crate::snapshots::check_with_vtk(&scratch, "other", 27e-12);
}

#[test]
fn an_error_ends_all_ranks_with_one_message() {
    let scratch = Scratch::new();
    assert_eq!(
        scratch
            .mpi(3, "run case.toml --set fluid.density=-1")
            .exits(2)
            .err
            .matches("fluid.density")
            .count(),
        1
    );
    // Only the root meets this one, in the middle of the run.
    let run = "-x LD_PRELOAD=STAND_IN -x UNWRITABLE=checkpoint.h5 FBM run case.toml --out o --set output.checkpoint_every=0";
    assert_eq!(finish(&mut scratch.launch(3, run)).exits(1).err.matches("cannot write").count(), 1);
}

#[test]
fn a_sweep_runs_its_points_across_the_ranks() {
    let scratch = Scratch::new();
    scratch.mpi(2, "sweep case.toml --vary particles.volume_fraction=0.1,0.2 --out s").exits(0);
    assert_eq!(scratch.column("s/table.csv", "relative_viscosity").len(), 2);
    assert_eq!(scratch.result("s/particles.volume_fraction=0.2+seed=1", "/ranks"), 2.0);
}

#[test]
fn the_first_rank_writes_for_those_that_cannot_reach_the_folder() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("elsewhere")).unwrap();
    scratch.write("elsewhere/case.toml", SMALL);
    let run = "FBM run case.toml --threads 1 --max-steps 4 --out";
    finish(&mut scratch.launch(1, &format!("{run} apart : -n 2 -wdir elsewhere {run} apart")))
        .exits(3);
    finish(&mut scratch.launch(3, &format!("{run} shared"))).exits(3);
    let [apart, shared] = ["apart", "shared"].map(|folder| {
        scratch.fbm(&format!("run case.toml --threads 1 --resume --out {folder}")).exits(0);
        scratch.read(&format!("{folder}/history.csv"))
    });
    assert_eq!(apart, shared);
}

/// A network file system writes whole pages back, so two writers in one would lose each other's bytes.
#[test]
fn each_page_of_a_checkpoint_has_one_writer() {
    let scratch = Scratch::with_case(&wider());
    let traced = "-x LD_PRELOAD=STAND_IN -x TRACE_WRITES=trace FBM run case.toml --out o --threads 1 --max-steps 1";
    finish(&mut scratch.launch(3, traced)).exits(3);
    let mut writers = HashMap::new();
    for line in scratch.read("trace").lines() {
        let numbers: Vec<u64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        for page in (numbers[1]..numbers[2]).map(|byte| byte / 4096) {
            assert_eq!(*writers.entry(page).or_insert(numbers[0]), numbers[0], "page {page}");
        }
    }
    assert_eq!(writers.values().collect::<HashSet<_>>().len(), 3);
}

#[test]
fn ranks_take_a_step_again_together() {
    let scratch = Scratch::with_case(crate::hard_cases::JOLTED);
    scratch.mpi(2, "run case.toml --out o --threads 1").exits(0);
    assert!(scratch.result("o", "/solver/retaken_substeps") > 0.0);
    assert!(scratch.result("o", "/min_gap") > -0.011);
}
