//! Finding entities, in the store and on other instances.

use http::StatusCode;
use versia_entity::{Address, Body, EntityType, FullReference, Note, User, extensions::groups::Group};
use versia_store::{
    entities::{Filter, Stored},
    page::{Page, Window},
    visibility::Viewer,
};

use super::Entities;
use crate::{
    peers::fetch,
    problem::{Problem, Result},
    rules::{Change, FETCH_BUDGET},
};

impl Entities {
    /// A stored entity of any type that the viewer may see.
    pub async fn find(&self, viewer: &Viewer, reference: &FullReference) -> Result<Option<Stored>> {
        Ok(self.store.lookup().entity(reference, viewer).await?)
    }

    /// Newest first.
    pub async fn list(&self, viewer: &Viewer, filter: &Filter, window: Window) -> Result<Page<Stored>> {
        Ok(self.store.read().list_entities(filter, viewer, window).await?)
    }

    /// A stored entity of the given type that the viewer may see.
    pub async fn lookup(&self, viewer: &Viewer, kind: &EntityType, reference: &FullReference) -> Result<Stored> {
        let stored = self.find(viewer, reference).await?;
        stored
            .filter(|stored| stored.header.kind == *kind)
            .ok_or_else(|| Problem::not_found(format_args!("{kind} {reference}")))
    }

    /// The same, after asking the entity's instance.
    pub async fn lookup_afresh(&self, viewer: &Viewer, kind: &EntityType, reference: &FullReference) -> Result<Stored> {
        if !self.instance.is_local(reference) {
            if reference.to_host().domain().is_none() {
                return Err(Problem::new(StatusCode::BAD_GATEWAY, "an instance is a domain, without a port"));
            }
            let fetched = self.fetcher.fetch(kind, reference).await?;
            let change = Change::fetched(
                fetch::origin_of(reference)?,
                fetched.entity,
                fetched.body,
                fetched.signed_at,
                FETCH_BUDGET,
            );
            self.rules.apply(change).await.map_err(|problem| match problem.status.is_client_error() {
                true => Problem::new(StatusCode::BAD_GATEWAY, format!("{reference} is refused: {problem}")),
                false => problem,
            })?;
        }
        self.lookup(viewer, kind, reference).await
    }

    /// Asks the entity's instance only if it is not stored.
    pub async fn lookup_or_fetch(
        &self,
        viewer: &Viewer,
        kind: &EntityType,
        reference: &FullReference,
    ) -> Result<Stored> {
        match self.lookup(viewer, kind, reference).await {
            Err(problem) if problem.status == StatusCode::NOT_FOUND => {
                self.lookup_afresh(viewer, kind, reference).await
            }
            found => found,
        }
    }

    /// Makes sure that a reference can name a user, and fetches them. One whose instance does not serve them is taken on
    /// trust, since they can send things all the same.
    pub(crate) async fn expect_user(&self, user: &FullReference) -> Result<()> {
        let fits = match self.find(&Viewer::Node, user).await? {
            Some(stored) => stored.header.kind == User::TYPE,
            None if self.instance.is_local(user) => false,
            None => {
                let _ = self.lookup_afresh(&Viewer::Node, &EntityType::of::<User>(), user).await;
                true
            }
        };
        if fits { Ok(()) } else { Err(Problem::not_found(format_args!("user {user}"))) }
    }

    /// The user, note or group that an address, a reference or a URL names, as its instance has it now.
    pub async fn search(&self, viewer: &Viewer, text: &str) -> Result<Stored> {
        let (kinds, reference) = self.directory.identify(text).await?;
        for kind in kinds.iter().filter(|kind| [User::TYPE, Note::TYPE, Group::TYPE].contains(&kind.as_str())) {
            match self.lookup_afresh(viewer, kind, &reference).await {
                Err(problem) if problem.status == StatusCode::NOT_FOUND => {}
                found => return found,
            }
        }
        Err(Problem::not_found(format_args!("user, note or group {reference} that you can see")))
    }

    pub async fn resolve(&self, viewer: &Viewer, address: &Address) -> Result<Stored> {
        self.lookup_afresh(viewer, &EntityType::of::<User>(), &self.directory.find_address(address).await?).await
    }

    /// Takes what is needed from each entity that the viewer may see, and never holds more than a page of them.
    pub async fn map_each<T>(
        &self,
        mut references: &[FullReference],
        viewer: &Viewer,
        mut take: impl FnMut(Stored) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut taken = Vec::new();
        while !references.is_empty() {
            let (entities, rest) = self.store.read().first_entities(references, viewer).await?;
            for stored in entities {
                taken.push(take(stored)?);
            }
            references = rest;
        }
        Ok(taken)
    }
}
