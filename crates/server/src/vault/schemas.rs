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
    service::tokens::digest,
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
}

impl Source {
    /// The same for every way of writing one schema.
    pub fn key(&self) -> String {
        match self {
            Self::Named(reference) => Library::url(Library::name_in(reference)),
            Self::Embedded(schema) => digest(schema::sorted_text(schema).as_bytes()),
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

    fn schema(&self, source: &Source) -> Result<Arc<Schema>, Faults> {
        let compile = || match source {
            Source::Named(reference) => Schema::named(reference, &self.library).map_err(under("/schemaRef")),
            Source::Embedded(schema) => Schema::compile(schema, &self.library).map_err(under("/documentSchema")),
        };
        self.compiled.try_get_with(source.key(), || compile().map(Arc::new)).map_err(Arc::unwrap_or_clone)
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
            shelf: Arc::new(Shelf { folder, listing: Mutex::default(), edition }),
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
                Ok(shelf.edition().schema(&source)?.validate(&data).map_err(under("/data"))?)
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
