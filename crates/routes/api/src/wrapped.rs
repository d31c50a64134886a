//! Entities as the API gives them out.

use axum::Json;
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use versia_core::{
    entities::Stored,
    paging::Page,
    problem::Problem,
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
        Ok(Self { reference, entity, attributed_to: None, counts: None, shared: None })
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
