//! The record of a job's last run: what it read, which proofs it rests on, and its outcome.
//!
//! It is stored as a pair whose second member, the model's [`Drivers`], only `status` decodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::job::Job;
use super::outcome::Outcome;
use super::reader::Readings;
use super::store::Address;
use crate::analyse::OscillationSearch;
use crate::source::Digest;

/// The fingerprint of each signal, by name.
pub type Drivers = BTreeMap<Arc<str>, Digest>;

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub identity: Digest,
    /// The station's `station.toml`, or the model file. Once it is gone, the record is unused.
    pub home: String,
    pub readings: Readings,
    /// The digest of the whole model, by names and structure.
    pub logic: Digest,
    /// By the name of the target.
    pub proofs: BTreeMap<Arc<str>, Address>,
    /// Whether every proof could be stored.
    pub complete: bool,
    pub oscillation: Option<OscillationSearch>,
    pub outcome: Outcome,
}

impl Record {
    /// Whether translating `job` now would give the model of this record.
    pub fn has_inputs_of(&self, job: &Job) -> bool {
        job.defects.is_empty()
            && self.identity == job.identity()
            && job.reader.changed_since(&self.readings).is_empty()
    }
}
