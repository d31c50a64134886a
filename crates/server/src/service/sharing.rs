//! The copies of records and documents that travel to peers as custom entities.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use versia_entity::{Body, Delete, Domain, FullReference, Id};
use versia_store::{Db, entities::Stored, slots::Slot};

use crate::{
    node::Node,
    problem::{Problem, Result},
    rules::{Context, Publication},
};

/// Marks an entity as the node's own copy. Without it, a user could publish one with a record's id and be sent its changes.
fn copy_slot(reference: &FullReference) -> Slot {
    Slot::of(reference, "copy")
}

impl Node {
    pub fn copy_reference(&self, id: &str) -> Result<FullReference> {
        Ok(FullReference::new(self.domain(), &Id::parse(id).map_err(Problem::internal)?))
    }

    /// The instances that the record or document with this id is shared with.
    pub async fn shared_with(&self, db: &Db, id: &str) -> Result<Vec<String>> {
        let reference = self.copy_reference(id)?;
        Ok(if db.holder(&copy_slot(&reference)).await?.is_some() { db.grantees(&reference).await? } else { Vec::new() })
    }
}

impl Context<'_> {
    pub async fn is_shared(&self, id: &str) -> Result<bool> {
        Ok(self.tx.holder(&copy_slot(&self.node.copy_reference(id)?)).await?.is_some())
    }

    /// Publishes or updates a copy, for the instances in `to` and those that it was shared with before.
    /// `name` is its type after the colon, such as `crm/Invoice`, and `fields` is an object.
    pub async fn share_copy(&self, id: &str, name: &str, mut fields: Value, to: BTreeSet<Domain>) -> Result<Stored> {
        let (reference, is_edit) = (self.node.copy_reference(id)?, self.is_shared(id).await?);
        for domain in &to {
            if domain == self.node.domain() || self.node.is_blocked(domain) {
                return Err(Problem::invalid(
                    "/to",
                    format!("{domain} is not an instance that this one federates with"),
                ));
            }
        }
        match self.find(&reference).await?.filter(|_| is_edit) {
            Some(previous) => fields["created_at"] = previous.entity()?.created_at().as_str().into(),
            None if to.is_empty() => return Err(Problem::invalid("/to", "name at least one instance")),
            // It may have been shared, deleted and restored.
            None => self.tx.remove_tombstones(&reference).await?,
        }
        fields["id"] = id.into();
        fields["type"] = format!("{}:{name}", self.node.domain().reversed()).into();
        let stored = self.publish(fields, Publication { to, is_edit, ..Publication::default() }).await?;
        self.tx.fill_slot(&copy_slot(&reference), &reference, 0).await?;
        stored.ok_or_else(|| Problem::internal("a shared copy was not stored"))
    }

    /// Deletes the copy, if there is one, here and at every instance that has it.
    pub async fn withdraw_copy(&self, id: &str) -> Result<()> {
        if let Some(copy) = self.find(&self.node.copy_reference(id)?).await?
            && self.is_shared(id).await?
        {
            let delete =
                json!({ "type": Delete::TYPE, "author": null, "deleted": id, "deleted_type": copy.header.kind });
            self.publish(delete, Publication::default()).await?;
        }
        Ok(())
    }
}
