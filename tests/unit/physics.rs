//! The seam for further physics, tried with a toy that has one of each kind of state.

use super::{Attempt, Column, Field, Physics, Scene, Space, Spec, Substep, Swarm};
use crate::Experiment;
use crate::case::{Scales, Vec3};
use crate::coupling::Geometry;
use crate::output::{Folder, file};
use crate::parallel::{World, with_threads};
use crate::study::driver::Limits;
use crate::study::runner::Runner;
use crate::study::stored_results::Permissions;

#[cfg(feature = "mpi")]
#[path = "../common/mpirun.rs"]
mod mpirun;

const fn column(name: &'static str, width: usize, unit: fn(&Scales) -> f64) -> Column {
    Column { name, width, unit, is_stored: true, turns: false }
}

/// The time so far, at every node.
const AGE: Column = column("age", 1, |scales| scales.time);
/// A sphere's id, and that times the time so far.
const BADGE: Column = column("badge", 2, |_| 1.0);
/// The sum of a contact's ids, and how long it has lasted.
const TIE: Column = column("tie", 2, |_| 1.0);

pub struct Tracer(Field<f64>);

impl Tracer {
    pub fn set_up(spec: &Spec, space: &Space, swarm: &mut Swarm) -> Option<Box<dyn Physics>> {
        (spec.title == "tracer").then(|| {
            swarm.columns.add(BADGE, swarm.spheres.len());
            swarm.contact_columns.add(TIE, swarm.touches.len());
            Box::new(Self(Field::zeros(space.velocity_layout().with_components(1)))) as _
        })
    }
}

impl Physics for Tracer {
    fn begin(&mut self, scene: &mut Scene) -> Attempt<()> {
        let Swarm { spheres, columns, .. } = scene.swarm_mut();
        for (badge, sphere) in columns.get_mut(BADGE).iter_mut().zip(spheres) {
            *badge = [sphere.id as f64, 0.0];
        }
        Ok(())
    }

    fn advance(&mut self, scene: &mut Scene, substep: Substep) -> Attempt<()> {
        let length = substep.span();
        self.0.each_plane(|_, plane| plane.iter_mut().for_each(|age| *age += length));
        let Geometry { swarm, pairs, columns, .. } = &mut scene.system.geometry;
        // Ghosts have their owners' values too.
        for ([id, worn], sphere) in
            swarm.columns.get_mut::<[f64; 2]>(BADGE).iter_mut().zip(&swarm.spheres)
        {
            assert_eq!(*id, sphere.id as f64);
            *worn += *id * length;
        }
        for (tie, pair) in columns.get_mut::<[f64; 2]>(TIE).iter_mut().zip(pairs) {
            let ids = pair.slots.map(|slot| swarm.spheres[slot].id as f64).iter().sum();
            assert!(*tie == [0.0; 2] || tie[0] == ids);
            *tie = if pair.contact == Vec3::zeros() { [0.0; 2] } else { [ids, tie[1] + length] };
        }
        Ok(())
    }

    fn fields(&self) -> Vec<(Column, &Field<f64>)> {
        vec![(AGE, &self.0)]
    }

    fn fields_mut(&mut self) -> Vec<(Column, &mut Field<f64>)> {
        vec![(AGE, &mut self.0)]
    }
}

/// To a strain of 1 in half a second, in 50 steps.
fn run(world: &World, folder: &Folder, steps: Option<usize>) {
    let keys = [
        ("title", "tracer"),
        ("geometry.size", "4 diameters"),
        ("geometry.shear_rate", "2"),
        ("contact.friction", "0.5"),
        ("time.strain", "1"),
        ("output.snapshots", "1"),
    ];
    let case = Experiment::from_template("bulk-cell").unwrap();
    let case = keys.into_iter().fold(case, |case, (key, value)| case.set(key, value).unwrap());
    let permissions = Permissions { resume: true, force: false };
    let runner = Runner {
        world,
        folder,
        inputs: &[],
        permissions,
        limits: Limits { steps, ..Limits::default() },
    };
    with_threads(1, || runner.run(&case.document.spec()?, |_| ())?.faults).unwrap();
}

fn array(folder: &Folder, kind: &str, name: &str) -> Vec<f32> {
    let file = hdf5::File::open(folder.path(file::SNAPSHOTS).join(format!("{kind}_00000.vtkhdf")));
    file.unwrap().dataset(&format!("VTKHDF/PointData/{name}")).unwrap().read_raw().unwrap()
}

/// The last snapshot must show all that has happened since the start.
fn check(folder: &Folder) {
    assert!(array(folder, "fluid", "age").iter().all(|&age| age == 0.5));
    let ids = array(folder, "spheres", "id");
    assert_eq!(ids.len(), 49);
    assert_eq!(
        array(folder, "spheres", "badge"),
        ids.iter().flat_map(|&id| [id, id]).collect::<Vec<_>>()
    );
    let longest =
        array(folder, "contacts", "tie").into_iter().skip(1).step_by(2).fold(0.0, f32::max);
    assert!(longest > 0.3, "no contact is older than the restart: {longest}");
}

#[test]
fn new_fields_and_columns_reach_checkpoints_and_snapshots() {
    let scratch = tempfile::tempdir().unwrap();
    let [whole, parted] = ["whole", "parted"].map(|name| Folder(scratch.path().join(name)));
    run(&World::single(), &whole, None);
    run(&World::single(), &parted, Some(45));
    run(&World::single(), &parted, None);
    check(&parted);
    assert_eq!(array(&whole, "contacts", "tie"), array(&parted, "contacts", "tie"));
}

/// It starts this same test on three ranks, and ends their run on one.
#[test]
#[cfg(feature = "mpi")]
fn new_columns_follow_their_spheres_to_other_ranks() {
    const FOLDER: &str = "TRACER_FOLDER";
    if let Some(folder) = std::env::var_os(FOLDER) {
        let launch = crate::parallel::Launch::start().unwrap();
        assert_eq!(launch.world.size(), 3);
        return run(&launch.world, &Folder(folder.into()), Some(45));
    }
    let scratch = tempfile::tempdir().unwrap();
    let mut ranks = mpirun::mpirun(3);
    ranks.arg(std::env::current_exe().unwrap()).args(["new_columns_follow", "--test-threads=1"]);
    let ended = ranks.env(FOLDER, scratch.path()).output().unwrap();
    assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stdout));
    let folder = Folder(scratch.path().into());
    assert!(folder.path(file::CHECKPOINT).exists());
    run(&World::single(), &folder, None);
    check(&folder);
}
