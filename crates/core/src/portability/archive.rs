//! All that is a user's, as a ZIP file. It is sent while it is written, so it is never whole in memory or on disk.

use std::{
    io::{self, Write},
    sync::Arc,
    time::Duration,
};

use bytes::Bytes;
use futures_util::{Stream, stream};
use http::StatusCode;
use parking_lot::Mutex;
use serde_json::json;
use tokio::sync::mpsc;
use versia_entity::{EntityType, FullReference, User};
use versia_store::{
    page::{Page, Window},
    personal::Choice,
    relationships::{Circle, Place},
    visibility::Viewer,
};
use zip::{
    ZipWriter,
    write::{SimpleFileOptions, StreamWriter},
};

use super::{Kind, exports::Exports};
use crate::{
    auth::Caller,
    documents::Document,
    entities,
    problem::{Problem, Result},
    time::rfc3339,
};

const READ_AT_ONCE: usize = 200;
/// How long a reader may take nothing, and how long it may take for everything.
const STALL: Duration = Duration::from_secs(60);
const TIME_LIMIT: Duration = Duration::from_secs(3600);

/// What the ZIP writer has written, and is not yet sent.
#[derive(Clone, Default)]
struct Written(Arc<Mutex<Vec<u8>>>);

impl Write for Written {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Archive {
    zip: Arc<Mutex<ZipWriter<StreamWriter<Written>>>>,
    written: Written,
    reader: mpsc::Sender<Bytes>,
}

impl Archive {
    /// Starts a file.
    async fn file(&self, name: &str, bytes: Vec<u8>) -> Result<()> {
        self.zip.lock().start_file(name, SimpleFileOptions::default().large_file(true)).map_err(Problem::internal)?;
        self.append(bytes).await
    }

    async fn append(&self, bytes: Vec<u8>) -> Result<()> {
        let zip = self.zip.clone();
        tokio::task::spawn_blocking(move || zip.lock().write_all(&bytes))
            .await
            .map_err(Problem::internal)?
            .map_err(Problem::internal)?;
        send(&self.written, &self.reader).await
    }

    async fn finish(self) -> Result<()> {
        let zip = Arc::into_inner(self.zip).ok_or_else(|| Problem::internal("an archive is still being written"))?;
        zip.into_inner().finish().map_err(Problem::internal)?;
        send(&self.written, &self.reader).await
    }
}

async fn send(written: &Written, reader: &mpsc::Sender<Bytes>) -> Result<()> {
    let bytes = std::mem::take(&mut *written.0.lock());
    reader
        .send_timeout(bytes.into(), STALL)
        .await
        .map_err(|_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the archive is not being read"))
}

/// Stored JSON, one value a line. A line break can only be white space in it.
fn lines<'a>(bodies: impl Iterator<Item = &'a Vec<u8>>) -> Vec<u8> {
    bodies.flat_map(|body| body.iter().copied().filter(|byte| !b"\r\n".contains(byte)).chain([b'\n'])).collect()
}

impl Exports {
    /// The bytes of the caller's archive. If it cannot be finished, they end in an error.
    pub fn archive(self: &Arc<Self>, caller: &Caller) -> Result<impl Stream<Item = Result<Bytes>> + use<>> {
        let (exports, user) = (self.clone(), caller.as_user()?.clone());
        let busy = |_| Problem::unavailable("other archives are being written; try again in a minute", STALL);
        let turn = self.turns.clone().try_acquire_owned().map_err(busy)?;
        let ((reader, bytes), written) = (mpsc::channel(1), Written::default());
        let archive = Archive { zip: Arc::new(Mutex::new(ZipWriter::new_stream(written.clone()))), written, reader };
        let writing = tokio::spawn(tokio::time::timeout(TIME_LIMIT, async move {
            let _turn = turn;
            exports.fill(&archive, &user).await?;
            archive.finish().await
        }));
        Ok(stream::try_unfold((bytes, writing), async |(mut bytes, writing)| match bytes.recv().await {
            Some(next) => Ok(Some((next, (bytes, writing)))),
            None => writing.await.map_err(Problem::internal)?.map_err(Problem::internal)?.map(|()| None),
        }))
    }

    async fn fill(&self, archive: &Archive, user: &FullReference) -> Result<()> {
        let (caller, db) = (Caller::User(user.clone()), self.store.read());
        archive
            .file("profile.json", self.entities.lookup(&Viewer::Node, &EntityType::of::<User>(), user).await?.body)
            .await?;
        for kind in Kind::ALL {
            archive.file(kind.file_name(), self.csv(&caller, kind).await?).await?;
        }
        let tags = self.all_chosen(user, Choice::FollowTag).await?.into_iter().map(|tag| tag.target).collect();
        let groups = db
            .circles_of(user, Place::Pending)
            .await?
            .into_iter()
            .filter(|circle| matches!(circle, Circle::Members(_)));
        let pinned = db.collection(user, "featured", &Viewer::Node, 0, READ_AT_ONCE).await?.0;
        for (name, items) in [
            ("followers.txt", self.people_in(user, "followers").await?),
            ("followed_hashtags.txt", tags),
            ("groups.txt", groups.map(|group| group.owner().to_string()).collect()),
            ("pinned.txt", pinned.iter().map(ToString::to_string).collect()),
        ] {
            archive.file(name, items.iter().flat_map(|item| [item, "\n"]).collect::<String>().into()).await?;
        }
        archive
            .file("filters.json", serde_json::to_vec(&self.filters.list(&caller).await?).map_err(Problem::internal)?)
            .await?;
        self.add_entities(archive, user).await?;
        self.add_documents(archive, user).await
    }

    /// Notes, likes and all else that the user has published, and then the earlier versions of the notes.
    async fn add_entities(&self, archive: &Archive, user: &FullReference) -> Result<()> {
        let (db, filter) = (self.store.read(), entities::Filter { author: Some(user.clone()), ..Default::default() });
        for (name, is_history) in [("entities.jsonl", false), ("earlier_versions.jsonl", true)] {
            archive.file(name, Vec::new()).await?;
            let mut window = Some(Window::first(READ_AT_ONCE));
            while let Some(current) = window {
                let Page { items, next } = db.list_entities(&filter, &Viewer::Node, current).await?;
                window = next.map(|next| Window { after: Some(next), ..current });
                if !is_history {
                    archive.append(lines(items.iter().map(|it| &it.body))).await?;
                    continue;
                }
                let edited =
                    db.last_edits(&Vec::from_iter(items.iter().map(|it| it.header.reference.as_str()))).await?;
                for note in
                    items.iter().map(|it| &it.header.reference).filter(|note| edited.contains_key(note.as_str()))
                {
                    archive.append(lines(db.revisions(note).await?.iter().map(|it| &it.body))).await?;
                }
            }
        }
        Ok(())
    }

    /// Every version of each document, decrypted.
    async fn add_documents(&self, archive: &Archive, user: &FullReference) -> Result<()> {
        archive.file("documents.jsonl", Vec::new()).await?;
        let mut window = Some(Window::first(READ_AT_ONCE));
        while let Some(current) = window {
            let Page { items, next } = self.documents.page(user, None, current).await?;
            window = next.map(|next| Window { after: Some(next), ..current });
            for Document { id, version: latest, .. } in &items {
                for version in (1..=*latest).rev() {
                    let Some(it) = self.documents.get(user, id, Some(version)).await? else { continue };
                    let labels = json!({ "id": id, "version": version, "at": rfc3339(it.at), "name": it.name, "description": it.description, "schema_ref": it.schema_ref });
                    let [schema, data] =
                        [it.document_schema, it.data].map(|json| json.unwrap_or_else(|| "null".into()));
                    let line = format!("{{\"document\":{labels},\"schema\":{schema},\"data\":{data}}}").into_bytes();
                    archive.append(lines([&line].into_iter())).await?;
                }
            }
        }
        Ok(())
    }
}
