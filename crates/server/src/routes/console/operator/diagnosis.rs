//! The look-up box, and the checks of `versia-node check`.

use askama::Template;
use axum::http::StatusCode;
use versia_entity::{Body, Domain, Entity, FullReference, Note, User, extensions::groups::Group};
use versia_store::{entities::Stored, sight::Viewer};

use crate::{
    diagnosis,
    diagnosis::{Checkup, Outcome, Step},
    problem::{Problem, Result},
    routes::console::{
        notes::{Cards, NoteCard},
        page::{Page, sentence},
        people::{Person, Side},
        session::{Operator, Visit},
    },
};

struct Found {
    reference: FullReference,
    entity: Entity,
    /// The outcome for its signature, and what that means.
    signature: (Outcome, String),
    stored: Option<Stored>,
}

#[derive(Template, Default)]
#[template(path = "operator/lookup.html")]
struct Lookup<'a> {
    sought: &'a str,
    error: Option<String>,
    found: Option<Found>,
    note: Option<NoteCard>,
    person: Option<Person>,
    pretty: String,
    is_local: bool,
}

/// Asks the entity's instance, and stores nothing.
async fn find(visit: &Visit, sought: &str) -> Result<Found> {
    let node = &visit.node;
    let (kinds, reference) = node.directory.identify(sought).await?;
    let stored = node.store.point().entity(&reference, &Viewer::Node).await?;
    let mut failure = Problem::not_found(&reference);
    for kind in kinds.iter().filter(|_| !node.instance.is_local(&reference)) {
        match node.fetcher.fetch(kind, &reference).await {
            Ok(fetched) => {
                let signature =
                    (Outcome::Passed, format!("Fetched just now. The signature of {} is verified.", reference.host()));
                return Ok(Found { reference, entity: fetched.entity, signature, stored });
            }
            Err(problem) if problem.status == StatusCode::NOT_FOUND => failure = problem,
            Err(problem) => {
                failure = problem;
                break;
            }
        }
    }
    let entity = stored.as_ref().ok_or(failure.clone())?.entity()?;
    let signature = match node.instance.is_local(&reference) {
        true => (Outcome::Passed, "It is this node's own, and is signed each time that it is sent or fetched.".into()),
        false => (
            Outcome::Warning,
            format!("This is the stored copy, verified when it arrived. It cannot be verified now: {failure}."),
        ),
    };
    Ok(Found { reference, entity, signature, stored })
}

pub async fn lookup(Operator(visit): Operator) -> Page {
    let mut page = Lookup { sought: visit.query.get("q").trim(), ..Lookup::default() };
    if !page.sought.is_empty() {
        match find(&visit, page.sought).await {
            Ok(found) => page.found = Some(found),
            Err(problem) => page.error = Some(sentence(&problem)),
        }
    }
    if let Some(Found { reference, entity, stored, .. }) = &page.found {
        page.pretty = serde_json::to_string_pretty(entity.json()).unwrap_or_default();
        page.is_local = visit.node.instance.is_local(reference);
        page.person = [User::TYPE, Group::TYPE]
            .contains(&entity.kind().as_str())
            .then(|| Person::new(Side::Console, reference, Some(entity)));
        if let Some(stored) = stored.clone().filter(|stored| stored.header.kind == Note::TYPE) {
            let current = Stored { body: entity.canonical().into(), ..stored };
            page.note =
                Cards { node: &visit.node, side: Side::Console, viewer: Viewer::Node }.of(&[current]).await?.pop();
        }
    }
    visit.show("Look up", "Look up", &page)
}

#[derive(Template)]
#[template(path = "operator/check.html")]
struct Check<'a> {
    own: &'a str,
    domain: &'a str,
    steps: Vec<Step>,
}

pub async fn check(Operator(visit): Operator) -> Page {
    let (node, mut checkup) = (&visit.node, Checkup::default());
    let config = &node.config;
    match visit.query.filled("domain").map(Domain::from_human) {
        Some(Ok(domain)) => {
            let mut own_client = None;
            if domain == *node.instance.domain() {
                checkup.configuration(config);
                if checkup.database(config, &node.store).await.is_some() {
                    checkup.documents(config, &node.store).await;
                }
                own_client = Some(diagnosis::client(config, &domain).map_err(Problem::internal)?);
            }
            if checkup.policy(config, &node.store, &domain).await.is_some() {
                let client = own_client.as_ref().unwrap_or(&node.client);
                checkup.instance(client, Some(config), Some(&**node.instance.signer()), &domain).await;
            }
        }
        Some(Err(error)) => {
            checkup.fail::<()>("Domain", error, "Give the domain alone, without https:// or a port.");
        }
        None => {}
    }
    visit.show(
        "Check",
        "Check",
        &Check { own: node.instance.domain(), domain: visit.query.get("domain"), steps: checkup.0 },
    )
}
