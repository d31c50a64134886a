//! Compiled schemas, and the few threads on which they are compiled and run, away from other requests.

use std::{path::PathBuf, sync::Arc, time::Duration};

use moka::sync::Cache;
use parking_lot::Mutex;
use serde_json::Value;
use tokio::sync::{Semaphore, oneshot};
use versia_entity::{Fault, Faults, FullReference};
use versia_records::schema::{self, Library, Schema};

use super::schema_folder::{self, Listing};
use crate::{
    problem::{Problem, Result},
    secrets::digest,
};

const CACHE_BYTES: u64 = 64 << 20;
const THREADS: usize = 4;
/// How long a request waits for its turn and its verdict.
const PATIENCE: Duration = Duration::from_secs(30);

/// A document's schema.
#[derive(Clone)]
pub enum Source {
    /// A name or a URL.
    Named(String),
    Embedded(Arc<Value>),
    /// The embedded schema of a stored document, which today's limits might refuse.
    Stored(Arc<Value>),
}

impl Source {
    /// The same for every way of writing one schema.
    pub fn key(&self) -> String {
        match self {
            Self::Named(reference) => Library::url(Library::name_in(reference)),
            Self::Embedded(schema) | Self::Stored(schema) => digest(schema::sorted_text(schema).as_bytes()),
        }
    }
}

/// A library, and what was compiled against it.
#[derive(Clone)]
struct Edition {
    library: Library,
    compiled: Cache<String, Arc<Schema>>,
}

impl Edition {
    fn new(library: Library) -> Self {
        let weight = |_: &String, schema: &Arc<Schema>| u32::try_from(schema.footprint()).unwrap_or(u32::MAX);
        Self { library, compiled: Cache::builder().max_capacity(CACHE_BYTES).weigher(weight).build() }
    }

    /// A schema that is within today's limits.
    fn schema(&self, source: &Source) -> Result<Arc<Schema>, Faults> {
        let compile = || match source {
            Source::Named(reference) => Schema::named_new(reference, &self.library).map_err(under("/schemaRef")),
            Source::Embedded(schema) | Source::Stored(schema) => {
                Schema::compile_new(schema, &self.library).map_err(under("/documentSchema"))
            }
        };
        let schema = self.compiled.try_get_with(source.key(), || compile().map(Arc::new));
        // Left to itself, the cache stays over its size until it has been used many times more.
        self.compiled.run_pending_tasks();
        schema.map_err(Arc::unwrap_or_clone)
    }
}

fn under(field: &str) -> impl Fn(Faults) -> Faults {
    move |faults| {
        let moved = |fault: Fault| Fault { pointer: format!("{field}{}", fault.pointer), ..fault };
        faults.into_vec().into_iter().map(moved).collect::<Vec<_>>().into()
    }
}

struct Shelf {
    folder: PathBuf,
    listing: Mutex<Listing>,
    edition: Mutex<Edition>,
    /// Held while a schema beyond today's limits is in memory, so that only one is.
    oversized: Mutex<()>,
}

impl Shelf {
    /// Reads the folder again if it has changed. A faulty file is reported once, and leaves things as they were.
    fn refresh(&self) -> anyhow::Result<()> {
        let listing = schema_folder::list(&self.folder)?;
        let mut known = self.listing.lock();
        if *known != listing {
            *known = listing;
            let library = schema_folder::read(&known)?;
            *self.edition.lock() = Edition::new(library);
        }
        Ok(())
    }

    fn edition(&self) -> Edition {
        if let Err(error) = self.refresh() {
            tracing::error!("keeping the schemas as they were: {error:#}");
        }
        self.edition.lock().clone()
    }

    fn validate(&self, source: &Source, data: &Value) -> Result<(), Faults> {
        let edition = self.edition();
        let verdict = |schema: &Schema| schema.validate(data).map_err(under("/data"));
        match (edition.schema(source), source) {
            (Ok(schema), _) => verdict(&schema),
            (Err(faults), Source::Embedded(_)) => Err(faults),
            (Err(_), Source::Named(reference)) => {
                let _alone = self.oversized.lock();
                verdict(&Schema::named(reference, &edition.library).map_err(under("/schemaRef"))?)
            }
            (Err(_), Source::Stored(schema)) => {
                let _alone = self.oversized.lock();
                verdict(&Schema::compile(schema, &edition.library).map_err(under("/documentSchema"))?)
            }
        }
    }
}

pub struct Schemas {
    shelf: Arc<Shelf>,
    threads: Arc<Semaphore>,
    /// A user has one thread at a time, and so cannot keep the others waiting.
    turns: Cache<FullReference, Arc<Semaphore>>,
}

impl Schemas {
    pub fn new(folder: PathBuf) -> Self {
        let edition = Mutex::new(Edition::new(Library::default()));
        Self {
            shelf: Arc::new(Shelf { folder, listing: Mutex::default(), edition, oversized: Mutex::default() }),
            threads: Arc::new(Semaphore::new(THREADS)),
            turns: Cache::builder().max_capacity(10_000).time_to_idle(PATIENCE * 2).build(),
        }
    }

    pub async fn load(&self) -> anyhow::Result<()> {
        self.run(Shelf::refresh).await?
    }

    /// The named schemas, as the latest check saw them.
    pub fn library(&self) -> Library {
        self.shelf.edition.lock().library.clone()
    }

    /// Checks data against a schema. The faults point into a `DocumentInput`.
    pub async fn validate(&self, user: &FullReference, source: Source, data: Value) -> Result<()> {
        let turn = self.turns.get_with_by_ref(user, || Arc::new(Semaphore::new(1)));
        let verdict = async {
            let turn = turn.acquire_owned().await;
            let check = move |shelf: &Shelf| {
                let _turn = turn;
                Ok(shelf.validate(&source, &data)?)
            };
            self.run(check).await?
        };
        let busy = |_| Problem::unavailable("the node is busy checking documents; try again later", PATIENCE);
        tokio::time::timeout(PATIENCE, verdict).await.map_err(busy)?
    }

    /// A thread of its own, for the sake of its stack. It holds its place even if the request is dropped.
    async fn run<T: Send + 'static>(&self, work: impl FnOnce(&Shelf) -> T + Send + 'static) -> Result<T> {
        let place = self.threads.clone().acquire_owned().await;
        let (shelf, (reply, answer)) = (self.shelf.clone(), oneshot::channel());
        let thread = std::thread::Builder::new().name("schema".into()).stack_size(schema::STACK_BYTES);
        let work = move || {
            let _place = place;
            drop(reply.send(work(&shelf)));
        };
        thread.spawn(work).map_err(Problem::internal)?;
        answer.await.map_err(|_| Problem::internal("a schema check panicked"))
    }
}
