//! Entities as the API gives them out.

use axum::Json;
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use versia_core::{
    choices::ChosenUser,
    entities::Stored,
    filters::{NotePage, Warnings},
    paging::Page,
    problem::Problem,
    time::rfc3339,
    timelines::{
        Timelines,
        surroundings::{self, Surroundings},
    },
    visibility::Viewer,
};
use versia_entity::{Body, FullReference, Note};
use versia_routes_common::error::Result;

use crate::List;

/// An entity, with its full reference.
#[derive(Serialize, ToSchema)]
pub struct Wrapped {
    /// Always with its domain. Null for a transient entity.
    #[schema(value_type = Option<String>)]
    pub reference: Option<FullReference>,
    /// A remote entity is as it was received.
    #[schema(value_type = Object)]
    pub entity: Box<RawValue>,
    /// The user that its author acts for, if both agree.
    #[schema(value_type = Option<String>)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attributed_to: Option<FullReference>,
    /// For a note.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<Counts>,
    /// For a share in a timeline: the note.
    #[schema(no_recursion)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared: Option<Box<Wrapped>>,
    /// The titles of the reader's filters that warn of a note.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub filtered: Vec<String>,
}

/// What the reader may see of a note's collections. Direct notes are not counted.
#[derive(Serialize, ToSchema)]
pub struct Counts {
    pub replies: u64,
    pub quotes: u64,
    pub likes: u64,
    pub dislikes: u64,
    pub shares: u64,
    pub reactions: u64,
}

impl From<surroundings::Counts> for Counts {
    fn from(
        surroundings::Counts { replies, quotes, likes, dislikes, shares, reactions }: surroundings::Counts,
    ) -> Self {
        Self { replies, quotes, likes, dislikes, shares, reactions }
    }
}

impl Wrapped {
    pub fn new(reference: Option<FullReference>, body: Vec<u8>) -> Result<Self> {
        let entity =
            RawValue::from_string(String::from_utf8(body).map_err(Problem::internal)?).map_err(Problem::internal)?;
        Ok(Self { reference, entity, attributed_to: None, counts: None, shared: None, filtered: Vec::new() })
    }

    pub async fn one(timelines: &Timelines, viewer: &Viewer, stored: Stored) -> Result<Self> {
        let around = timelines.surroundings(viewer, std::slice::from_ref(&stored), false).await?;
        Self::among(&around, stored, false)
    }

    /// `in_timeline` adds the notes of shares, and counts.
    pub async fn page(
        timelines: &Timelines,
        viewer: &Viewer,
        page: Page<Stored>,
        in_timeline: bool,
    ) -> Result<Json<List<Self>>> {
        let around = timelines.surroundings(viewer, &page.items, in_timeline).await?;
        List::try_of(page, |stored| Self::among(&around, stored, in_timeline))
    }

    /// Notes and shares with their counts, and with the warnings of the reader's filters.
    pub async fn notes(
        timelines: &Timelines,
        viewer: &Viewer,
        items: Vec<Stored>,
        warnings: &Warnings,
    ) -> Result<Vec<Self>> {
        let mut items = Self::page(timelines, viewer, Page { items, next: None }, true).await?.0.items;
        for item in &mut items {
            let note = item.shared.as_ref().map_or(&item.reference, |note| &note.reference);
            item.filtered = note.as_ref().and_then(|note| warnings.get(note)).cloned().unwrap_or_default();
        }
        Ok(items)
    }

    pub async fn timeline(timelines: &Timelines, viewer: &Viewer, page: NotePage) -> Result<Json<List<Self>>> {
        Ok(List::of(Page { items: Self::notes(timelines, viewer, page.items, &page.warnings).await?, next: page.next }))
    }

    fn among(around: &Surroundings, stored: Stored, in_timeline: bool) -> Result<Self> {
        let shared = around.shared_by(&stored).filter(|_| in_timeline);
        let shared = shared.map(|note| Self::among(around, note.clone(), true)).transpose()?;
        let Stored { header, body, .. } = stored;
        Ok(Self {
            attributed_to: header.author.and_then(|author| around.delegators.get(&author).cloned()),
            counts: (in_timeline && header.kind == Note::TYPE).then(|| around.counts(&header.reference).into()),
            shared: shared.map(Box::new),
            ..Self::new(Some(header.reference), body)?
        })
    }
}

/// A user who is blocked, muted or in a list.
#[derive(Serialize, ToSchema)]
pub struct WrappedUser {
    reference: String,
    /// Null while the user is not stored, or is hidden.
    #[schema(value_type = Option<Object>)]
    entity: Option<Box<RawValue>>,
    /// When a mute ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    expires_at: Option<String>,
}

impl WrappedUser {
    pub fn of(user: ChosenUser) -> Result<Self> {
        let entity = user.profile.map(|it| Wrapped::new(None, it.body)).transpose()?.map(|it| it.entity);
        Ok(Self { reference: user.reference.to_string(), entity, expires_at: user.expires_at.map(rfc3339) })
    }
}
