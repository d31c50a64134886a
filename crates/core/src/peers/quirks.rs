//! Which peers the node bends to: those that run Versia Server, the reference implementation, unless `strict` is set.
//!
//! `reshape` and `rules::quirks` say how. [`versia_client::quirks`] has the same for requests and answers.

use versia_client::quirks::REFERENCE_SERVER;
use versia_store::Db;

use crate::{instance::LocalInstance, problem::Result};

/// Whether the node bends to an instance. `None` if that depends on metadata that it has not yet fetched.
pub async fn bends_to(instance: &LocalInstance, db: &Db, domain: &str) -> Result<Option<bool>> {
    if instance.config.federation.strict || domain == instance.domain().as_str() {
        return Ok(Some(false));
    }
    Ok(db.instance(domain).await?.map(|peer| peer.software == REFERENCE_SERVER))
}

/// Whether the node bends to an instance whose metadata it has.
pub async fn apply_to(instance: &LocalInstance, db: &Db, domain: &str) -> Result<bool> {
    Ok(bends_to(instance, db, domain).await? == Some(true))
}
