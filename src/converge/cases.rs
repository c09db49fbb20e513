//! The cases that stand in for the user's: its physics, on other meshes, steps and cells.

use std::ops::Deref;

use super::design::{Design, Kind, Original, Runs};
use super::sheared::Sheared;
use super::slipping::Slipping;
use super::trial::heat_readings;
use crate::Result;
use crate::case::fingerprint::Fingerprint;
use crate::case::{Document, Spec};
use crate::parallel::job::Memory;
use crate::rheology::{Observable, Quantity};
use crate::simulation::first_spheres;
use crate::text::checksum;
use crate::warning::Warning;

pub(crate) struct Cases {
    original: Original,
    pub(super) design: Box<dyn Design>,
}

impl Deref for Cases {
    type Target = Original;

    fn deref(&self) -> &Original {
        &self.original
    }
}

impl Cases {
    pub fn new(document: &Document) -> Result<Self> {
        let original = Original::new(document)?;
        let design: Box<dyn Design> = match original.given.is_sheared() {
            true => Box::new(Sheared::new(&original)?),
            false => Box::new(Slipping::new(&original)?),
        };
        Ok(Self { original, design })
    }

    /// The result whose error must reach the precision.
    pub(super) fn quantity(&self) -> Quantity {
        Observable::main_result_of(&self.given)
    }

    /// The places among a trial's readings of all that must: that, and the flow's beside a result of heat.
    pub(super) fn targets(&self) -> Vec<usize> {
        let flow =
            Observable::flow_result_of(&self.given).map(|_| heat_readings(&self.given).len());
        [0].into_iter().chain(flow.filter(|&place| place > 0)).collect()
    }

    /// Refuses what no trial could run: spheres that do not pack, or a mesh beyond the memory.
    pub fn check(&self) -> Result<()> {
        for kind in [Kind::Wide(0), Kind::Mesh(1)] {
            let runs = self.runs(kind, 0)?;
            first_spheres(&runs.first.in_units(&runs.first.scales()))?;
            Memory::of_job().admits(runs.finest(), 1, 1)?;
        }
        Ok(())
    }

    /// Those of the case's files and physics. Its own mesh, step and strain play no part.
    pub fn warnings(&self) -> Result<Vec<String>> {
        Ok([self.document.understand()?.1.warnings, self.design.fine_sample()?.warnings()].concat())
    }

    /// Those of them that travel with the result.
    pub(super) fn advice(&self) -> Result<Vec<Warning>> {
        Ok(self.design.fine_sample()?.advice())
    }

    /// All that changes a trial's numbers.
    pub(super) fn fingerprint(&self) -> Result<Fingerprint> {
        Ok(self.design.wide_sample()?.fingerprint())
    }

    pub(super) fn core_seconds(&self, kind: Kind) -> Result<f64> {
        let Runs { first, pair, .. } = self.runs(kind, 0)?;
        Ok(pair.iter().flatten().chain([&first]).map(Spec::core_seconds).sum())
    }

    pub(super) fn runs(&self, kind: Kind, index: usize) -> Result<Runs> {
        self.design.runs(kind, checksum(&format!("{} {kind:?} {index}", self.seed)) >> 33)
    }
}
