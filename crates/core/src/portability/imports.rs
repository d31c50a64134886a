//! Importing a file. Each row needs another instance's answer, so a job works through them.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use futures_util::future::join_all;
use http::StatusCode;
use versia_entity::FullReference;
pub use versia_store::personal::{Import, ImportRow};
use versia_store::{
    Store,
    jobs::Job,
    now,
    page::{Cursor, Page, Window},
    relationships::Place,
};

pub use super::files::MAX_FILE_BYTES;
use super::{Kind, files};
use crate::{
    auth::Caller,
    bookmarks::Bookmarks,
    directory::Directory,
    follows::Follows,
    instance::LocalInstance,
    jobs::{self, Task},
    lists::Lists,
    problem::{Problem, Result},
    safety::{Mute, Safety},
};

/// A user's imports that may run at once, and that are remembered.
const MAX_RUNNING: usize = 6;
const KEPT: usize = 12;
const ROWS_AT_ONCE: usize = 8;
/// It leaves a step within its job's time limit.
const ROW_TIME_LIMIT: Duration = Duration::from_secs(30);
/// All imports count as talking to this one instance, so that only a few run at a time.
const QUEUE: &str = "imports";

pub(crate) const TASKS: &[Task<Imports>] = &[IMPORT];
const IMPORT: Task<Imports> = Task { name: "import", run: |imports, job| Box::pin(run(imports, job)) };

pub struct Imports {
    pub(crate) instance: Arc<LocalInstance>,
    pub(crate) store: Store,
    pub(crate) directory: Arc<Directory>,

    pub(crate) follows: Arc<Follows>,
    pub(crate) safety: Arc<Safety>,
    pub(crate) lists: Arc<Lists>,
    pub(crate) bookmarks: Arc<Bookmarks>,
}

impl Imports {
    /// Adds what the file lists to what the caller has, in the background. Importing a file twice does no harm.
    pub async fn start(&self, caller: &Caller, kind: Kind, file: Bytes) -> Result<Import> {
        let (user, home) = (caller.as_user()?.clone(), self.instance.domain().clone());
        let rows =
            tokio::task::spawn_blocking(move || files::read(kind, &file, &home)).await.map_err(Problem::internal)??;
        let id = self
            .store
            .write(async move |tx| {
                let (running, finished): (Vec<_>, Vec<_>) =
                    tx.imports(&user).await?.into_iter().partition(|it| it.waiting > 0);
                if running.len() >= MAX_RUNNING {
                    return Err(Problem::conflict(format!(
                        "{MAX_RUNNING} of your imports are running; wait for one to end"
                    )));
                }
                if let Some(oldest) = finished.last().filter(|_| running.len() + finished.len() >= KEPT) {
                    tx.delete_import(oldest.id).await?;
                }
                let id = tx.add_import(&user, kind.as_str(), &rows, now()).await?;
                tx.queue_again(&Job { detail: format!("{} {user}", kind.as_str()), ..IMPORT.job(id, QUEUE) }, now())
                    .await?;
                Ok(id)
            })
            .await?;
        self.get(caller, id).await
    }

    /// The latest first.
    pub async fn list(&self, caller: &Caller) -> Result<Vec<Import>> {
        Ok(self.store.read().imports(caller.as_user()?).await?)
    }

    pub async fn get(&self, caller: &Caller, id: i64) -> Result<Import> {
        self.list(caller)
            .await?
            .into_iter()
            .find(|import| import.id == id)
            .ok_or_else(|| Problem::not_found(format_args!("import {id}")))
    }

    /// The rows that have failed, in the order of the file.
    pub async fn failures(&self, caller: &Caller, id: i64, window: Window) -> Result<Page<ImportRow>> {
        let (id, after) = (self.get(caller, id).await?.id, window.after.map_or(0, |cursor| cursor.seq));
        let mut items = self.store.read().import_rows(id, true, after, window.limit + 1).await?;
        let has_more = items.len() > window.limit;
        items.truncate(window.limit);
        Ok(Page { next: items.last().filter(|_| has_more).map(|last| Cursor::row(last.line)), items })
    }

    /// Stops and forgets an import. What it has done stays.
    pub async fn delete(&self, caller: &Caller, id: i64) -> Result<()> {
        let id = self.get(caller, id).await?.id;
        Ok(self.store.write(async move |tx| tx.delete_import(id).await).await?)
    }

    /// Returns whether there may be more rows.
    async fn step(&self, id: i64, kind: Kind, caller: &Caller) -> Result<bool> {
        let rows = self.store.read().import_rows(id, false, 0, ROWS_AT_ONCE).await?;
        let attempt =
            async |row: &ImportRow| match tokio::time::timeout(ROW_TIME_LIMIT, self.apply(caller, kind, row)).await {
                // The node's own trouble is not the row's fault, and the job is tried again.
                Ok(Err(problem)) if problem.status == StatusCode::SERVICE_UNAVAILABLE => Err(problem),
                Ok(outcome) => Ok((row.line, outcome.err().map(|problem| problem.detail))),
                Err(_) => Ok((row.line, Some("its instance took too long to answer".into()))),
            };
        let outcomes: Vec<_> = join_all(rows.iter().map(attempt)).await.into_iter().collect::<Result<_>>()?;
        self.store
            .write(async move |tx| {
                for (line, failure) in &outcomes {
                    tx.settle_import_row(id, *line, failure.as_deref()).await?;
                }
                Ok(outcomes.len() == ROWS_AT_ONCE)
            })
            .await
    }

    async fn apply(&self, caller: &Caller, kind: Kind, row: &ImportRow) -> Result<()> {
        let unusable = |why: String| Problem::invalid("", why);
        let user = async || {
            self.directory.find_address(&files::address(&row.target, self.instance.domain()).map_err(unusable)?).await
        };
        match kind {
            Kind::Follows => self.follow(caller, &user().await?).await,
            Kind::Blocks => self.safety.block(caller, &user().await?).await,
            Kind::Mutes => {
                self.safety
                    .mute(caller, &user().await?, Mute { lasts: None, notifies: row.detail == files::NOTIFIES })
                    .await
            }
            Kind::DomainBlocks => {
                self.safety.block_domain(caller, &files::domain(&row.target).map_err(unusable)?).await
            }
            Kind::Bookmarks => self.bookmarks.add(caller, &self.directory.identify(&row.target).await?.1).await,
            Kind::Lists => {
                let (list, member) = (self.lists.find_or_make(caller, &row.detail).await?, user().await?);
                self.lists.add_member(caller, list.id, &member).await?;
                // Otherwise their notes would not come.
                if caller.user() == Some(&member) { Ok(()) } else { self.follow(caller, &member).await }
            }
        }
    }

    async fn follow(&self, caller: &Caller, followee: &FullReference) -> Result<()> {
        match self.follows.place(followee, caller.as_user()?).await? {
            Place::Outside => self.follows.follow(caller, followee).await,
            _ => Ok(()),
        }
    }
}

async fn run(imports: Arc<Imports>, job: Job) -> Result<()> {
    let (kind, user) = job.detail.split_once(' ').unwrap_or_default();
    let (id, kind) = (job.subject.parse().map_err(Problem::internal)?, Kind::named(kind)?);
    let caller = Caller::User(user.parse().map_err(Problem::internal)?);
    jobs::in_steps(&imports.store, &job, || imports.step(id, kind, &caller)).await
}
