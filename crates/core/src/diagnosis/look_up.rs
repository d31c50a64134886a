//! Looking at one entity as its instance serves it.

use http::StatusCode;
use versia_entity::{Entity, FullReference};
use versia_store::{entities::Stored, visibility::Viewer};

use super::Diagnosis;
use crate::problem::{Problem, Result};

pub struct Found {
    pub reference: FullReference,
    pub entity: Entity,
    pub provenance: Provenance,
    /// The node's copy, if it has one.
    pub stored: Option<Stored>,
}

pub enum Provenance {
    /// It was fetched just now, and its signature is verified.
    Fetched,
    Local,
    /// It is the stored copy, because a fetch ran into this.
    Stored(Problem),
}

impl Diagnosis {
    /// Takes an address, a reference or a URL. It asks the entity's instance, and stores nothing.
    pub async fn look_up(&self, sought: &str) -> Result<Found> {
        let (kinds, reference) = self.directory.identify(sought).await?;
        let stored = self.store.lookup().entity(&reference, &Viewer::Node).await?;
        let (is_local, mut failure) = (self.instance.is_local(&reference), Problem::not_found(&reference));
        for kind in kinds.iter().filter(|_| !is_local) {
            match self.fetcher.fetch(kind, &reference).await {
                Ok(fetched) => {
                    return Ok(Found { reference, entity: fetched.entity, provenance: Provenance::Fetched, stored });
                }
                Err(problem) => failure = problem,
            }
            if failure.status != StatusCode::NOT_FOUND {
                break;
            }
        }
        let entity = stored.as_ref().ok_or(failure.clone())?.entity()?;
        let provenance = if is_local { Provenance::Local } else { Provenance::Stored(failure) };
        Ok(Found { reference, entity, provenance, stored })
    }
}
