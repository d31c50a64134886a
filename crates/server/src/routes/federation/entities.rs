//! Signed fetches of local entities and collections, filtered for the instance that asks.

use std::{collections::BTreeSet, sync::Arc};

use axum::{
    extract::{FromRequest, Request, State},
    response::{IntoResponse, Redirect, Response},
};
use versia_entity::{Body, Domain, EntityType, FullReference, Host, Id, Note, User, extensions::groups::Group};
use versia_store::{
    edges::Circle,
    entities::Stored,
    sight::{Scope, Viewer},
};

use super::verify::Verified;
use crate::{
    config::Outbox,
    entities::collections::Slice,
    net::{Parameters, Segments, wants_page},
    node::Node,
    peers::reshape,
    problem::{Problem, Result},
    routes::console,
    rules::Items,
};

/// The most remote groups that are asked about their members for one collection.
const GROUPS_ASKED: usize = 8;

/// Its fault is reported only once the signature has been checked.
type Extracted<T> = Result<T>;

pub async fn entity(
    State(node): State<Arc<Node>>,
    path: Extracted<Segments<(String, String)>>,
    request: Request,
) -> Result<Response> {
    if let Ok(Segments((kind, id))) = &path
        && wants_page(request.headers())
        && let (Ok(kind), Ok(id)) = (EntityType::from_path(kind), Id::parse(id))
    {
        // Whether there is anything to see is for the page to say.
        return Ok(
            console::page_of(&kind, &id).map_or_else(console::not_found, |page| Redirect::to(&page).into_response())
        );
    }
    let request = Verified::from_request(request, &node).await?;
    let Segments((kind, id)) = path?;
    let (mut stored, admitted_by) = visible(&node, request.signer(), &kind, &id).await?;
    let header = &stored.header;
    let in_group = header.kind == Note::TYPE && matches!(header.scope, Scope::Circle(Circle::Members(_)));
    if in_group || header.kind == User::TYPE || header.kind == Group::TYPE {
        // Read again: a change made before the reader was remembered is not sent to it.
        if remember_reader(&node, &stored, request.signer(), admitted_by).await? {
            (stored, _) = visible(&node, request.signer(), &kind, &id).await?;
        }
    }
    Ok(request
        .answer(&node, reshape::answer_for(&node.instance, node.store.point(), request.signer(), stored.body).await?))
}

pub async fn collection(
    State(node): State<Arc<Node>>,
    path: Extracted<Segments<(String, String, String)>>,
    slice: Extracted<Parameters<Slice>>,
    request: Verified,
) -> Result<Response> {
    let (Segments((kind, id, name)), Parameters(slice), asker) = (path?, slice?, request.signer());
    let (owner, _) = visible(&node, asker, &kind, &id).await?;
    let collection =
        node.rules.collection(&owner.header.kind, &name).filter(|collection| collection.items != Items::Private);
    let collection = collection.ok_or_else(|| Problem::not_found(format_args!("collection {name}")))?;
    let viewer = match node.config.federation.outbox {
        Outbox::Public => Viewer::Stranger,
        Outbox::Filtered => {
            let mut circles = Vec::new();
            for circle in node.store.point().groups_in_collection(&owner.header.reference, &name, GROUPS_ASKED).await? {
                if is_admitted(&node, &circle, asker).await.unwrap_or(false) {
                    circles.push(circle);
                }
            }
            viewer(&node, asker, circles)
        }
    };
    let page = node.collections.page(&viewer, &owner, collection, slice).await?;
    Ok(request.answer(&node, reshape::answer_for(&node.instance, node.store.point(), asker, page).await?))
}

pub async fn staff(
    State(node): State<Arc<Node>>,
    name: Extracted<Segments<String>>,
    slice: Extracted<Parameters<Slice>>,
    request: Verified,
) -> Result<Response> {
    let page = node.collections.staff(&name?.0, slice?.0).await?;
    Ok(request.answer(&node, reshape::answer_for(&node.instance, node.store.point(), request.signer(), page).await?))
}

/// A signature names no host, so a peer could replay the node's own fetch to it. That must reveal nothing.
fn viewer(node: &Node, asker: &Domain, circles: Vec<Circle>) -> Viewer {
    if asker == node.instance.domain() { Viewer::Public } else { Viewer::Instance(asker.clone(), circles) }
}

async fn is_admitted(node: &Arc<Node>, circle: &Circle, asker: &Domain) -> Result<bool> {
    match circle {
        Circle::Members(group) if !node.instance.is_local(group) && asker != node.instance.domain() => {
            Box::pin(node.remote_groups.admits(group, asker)).await
        }
        _ => Ok(false),
    }
}

/// What is hidden gets the same answer as what does not exist. Also returns the remote group that let the asker in.
async fn visible(node: &Arc<Node>, asker: &Domain, kind: &str, id: &str) -> Result<(Stored, Option<FullReference>)> {
    let missing = || Problem::not_found("such entity");
    let (Ok(kind), Ok(id)) = (EntityType::from_path(kind), Id::parse(id)) else { return Err(missing()) };
    let (db, reference) = (node.store.point(), FullReference::new(node.instance.domain(), &id));
    let mut found = db.entity(&reference, &viewer(node, asker, Vec::new())).await?;
    let mut admitted_by = None;
    if found.is_none()
        && let Some(stored) = db.entity(&reference, &Viewer::Administrator).await?
        && let Scope::Circle(circle) = stored.header.scope
        && is_admitted(node, &circle, asker).await?
    {
        admitted_by = Some(circle.owner().clone());
        found = db.entity(&reference, &viewer(node, asker, vec![circle])).await?;
    }
    Ok((found.filter(|stored| stored.header.kind == kind).ok_or_else(missing)?, admitted_by))
}

/// Users, groups and groups' notes spread by being fetched, and their edits and deletion must follow them.
/// Returns whether the reader is new.
async fn remember_reader(
    node: &Arc<Node>,
    stored: &Stored,
    reader: &Domain,
    admitted_by: Option<FullReference>,
) -> Result<bool> {
    let is_known = match &admitted_by {
        Some(group) => node.store.point().is_admitted(&stored.header.reference, group, reader).await?,
        None => node.store.point().is_recipient(&stored.header.reference, reader).await?,
    };
    if is_known || reader == node.instance.domain() {
        return Ok(false);
    }
    let (header, reader) = (stored.header.clone(), Host::from(reader));
    node.rules
        .transact(async move |cx| {
            if let Some(group) = &admitted_by {
                cx.tx.admit(&header.reference, group, &reader).await?;
            }
            for known in header.author.iter().chain([&header.reference]) {
                cx.tx.add_recipients(known, &BTreeSet::from([reader.clone()])).await?;
            }
            Ok(true)
        })
        .await
}
