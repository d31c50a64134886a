//! What the rows of a file mean for the stored records, a part of the file at a time.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
    sync::Arc,
};

use versia_entity::Fault;
use versia_records::Record;
use versia_sheets::{Entry, Table};
use versia_store::records::StoredRecord;

use super::{Turn, when_whole};
use crate::{
    instance::LocalInstance,
    problem::{Problem, Result},
    records::{
        Route, Space, aside,
        share::SharedCopy,
        stored::{to_bytes, tree},
        uuid,
        versions::{check_size, stamp, version_of},
    },
    sharing,
    time::now,
};

pub(super) const MAX_FAULTS: usize = 100;
/// A part ends with so many rows, or cells, or bytes of cells, or rows that name a record.
const ROWS_AT_ONCE: usize = 4000;
const CELLS_AT_ONCE: usize = 40_000;
const BYTES_AT_ONCE: usize = 2 << 20;
const IDS_AT_ONCE: usize = 256;

pub(super) fn refuse_if_any(faults: Vec<Fault>) -> Result<()> {
    if faults.is_empty() { Ok(()) } else { Err(versia_entity::Faults::from(faults).into()) }
}

/// The version of a record that one row makes.
pub(super) struct Planned {
    pub line: usize,
    pub id: String,
    /// What it replaces, as stored and as a tree.
    pub before: Option<(StoredRecord, Record)>,
    pub after: Record,
    pub body: Vec<u8>,
    pub at: i64,
}

#[derive(Default)]
pub(super) struct Tally {
    pub created: usize,
    pub updated: usize,
    pub first: Vec<(usize, Record)>,
}

/// Some rows, with the records that they name.
pub(super) struct Part {
    pub rows: Range<usize>,
    stored: HashMap<String, StoredRecord>,
    shared: HashSet<String>,
}

pub(super) struct Planner {
    instance: Arc<LocalInstance>,
    pub route: Route,
    pub space: Space,
    pub table: Table,
    _turn: Turn,
}

fn fault(entry: &Entry<'_>, field: &str, detail: impl ToString) -> Vec<Fault> {
    vec![Fault { pointer: format!("/{}{field}", entry.number()), detail: detail.to_string() }]
}

impl Planner {
    pub fn new(instance: Arc<LocalInstance>, route: Route, space: Space, table: Table, turn: Turn) -> Result<Self> {
        let mut rows = HashMap::new();
        let repeats = table.entries(0..table.len()).filter_map(|entry| {
            let other = rows.insert(uuid::Uuid::try_parse(entry.id()?).ok()?, entry.number())?;
            Some(fault(&entry, "/id", format_args!("is also the id of row {other}; empty it to make a new record")))
        });
        refuse_if_any(repeats.flatten().take(MAX_FAULTS).collect())?;
        Ok(Self { instance, route, space, table, _turn: turn })
    }

    /// The part that starts at a row. It has at least that one.
    pub async fn part(&self, start: usize) -> Result<Part> {
        let most = ROWS_AT_ONCE.min(CELLS_AT_ONCE / self.table.fields().count().max(1));
        let (mut end, mut bytes, mut places, mut ids) = (start, 0, Vec::new(), Vec::new());
        for entry in self.table.entries(start..self.table.len().min(start + most)) {
            if let Some(id) = entry.id().and_then(uuid) {
                places.push(end);
                ids.push(id);
            }
            (end, bytes) = (end + 1, bytes + entry.size());
            if bytes >= BYTES_AT_ONCE || ids.len() == IDS_AT_ONCE {
                break;
            }
        }
        let (db, space) = (self.space.store.read(), self.space.id.unwrap_or_default());
        let found =
            if ids.is_empty() { Vec::new() } else { when_whole(db, space, || db.live_records(space, &ids)).await? };
        let (rows, mut shared) = (start..places.get(found.len()).copied().unwrap_or(end), HashSet::new());
        for id in db.possibly_shared(self.instance.domain(), &ids).await? {
            if sharing::copy_count(db, &self.instance, &id).await? > 0 {
                shared.insert(id);
            }
        }
        let stored = ids.into_iter().zip(found).filter_map(|(id, record)| Some((id, record?))).collect();
        Ok(Part { rows, stored, shared })
    }

    /// Rows that change nothing are left out.
    pub fn plan<'a>(&'a self, part: &'a Part) -> impl Iterator<Item = Result<Planned, Vec<Fault>>> + 'a {
        self.table.entries(part.rows.clone()).filter_map(|entry| self.plan_row(&entry, part).transpose())
    }

    fn plan_row(&self, entry: &Entry<'_>, part: &Part) -> Result<Option<Planned>, Vec<Fault>> {
        let (definition, user, at) = (&self.space.definition, self.route.user.id(), now());
        let in_row = |problem: Problem| fault(entry, "", problem);
        let (id, before) = match entry.id().map(str::to_lowercase) {
            None => (uuid::Uuid::now_v7().to_string(), None),
            Some(id) => {
                let unknown = || {
                    fault(entry, "/id", "is not that of a record here; empty it, or say skip=id, to make a new record")
                };
                let stored = part.stored.get(&id).ok_or_else(unknown)?;
                let record = tree(&stored.body).map_err(in_row)?;
                check_version(entry, version_of(&record))?;
                (id, Some((stored.clone(), record)))
            }
        };
        let mut after =
            before.as_ref().map_or_else(|| self.space.base_fields(&id, user, at), |(_, record)| record.clone());
        if !entry.apply(definition, &mut after)? {
            return Ok(None);
        }
        stamp(&mut after, user, at);
        let body = to_bytes(&after).map_err(in_row)?;
        check_size(&body).map_err(in_row)?;
        if part.shared.contains(&id) {
            SharedCopy::of(definition, &after).map_err(in_row)?;
        }
        Ok(Some(Planned { line: entry.number(), id, before, after, body, at }))
    }

    /// Goes through all rows, or until it has enough faults. It keeps the first few records.
    pub async fn check(self: &Arc<Self>, kept: usize) -> Result<Tally> {
        let (mut start, mut tally, mut faults) = (0, Tally::default(), Vec::new());
        while start < self.table.len() && faults.len() < MAX_FAULTS {
            let (part, planner) = (self.part(start).await?, self.clone());
            start = part.rows.end;
            let check = move || {
                for planned in planner.plan(&part) {
                    match planned {
                        Err(found) => faults.extend(found),
                        Ok(Planned { line, before, after, .. }) => {
                            *(if before.is_some() { &mut tally.updated } else { &mut tally.created }) += 1;
                            tally.first.extend((tally.first.len() < kept).then_some((line, after)));
                        }
                    }
                }
                Ok((tally, faults))
            };
            (tally, faults) = aside(check).await?;
        }
        refuse_if_any(faults).map(|()| tally)
    }
}

fn check_version(entry: &Entry<'_>, current: i64) -> Result<(), Vec<Fault>> {
    match entry.version() {
        Some(version) if version == current => Ok(()),
        Some(version) => Err(fault(
            entry,
            "/version",
            format_args!("is stale: the record is at version {current}, not {version}; export it again"),
        )),
        None => Err(fault(entry, "/version", "is required beside an id: the version that was exported")),
    }
}
