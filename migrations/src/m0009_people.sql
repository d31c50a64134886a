-- What a user has chosen about a user, a note, a domain or a hashtag: a block, a mute, a bookmark and the like.
CREATE TABLE choices (
    id {id},
    owner {text} NOT NULL,
    kind {text} NOT NULL,
    target {text} NOT NULL,
    expires_at BIGINT NOT NULL, -- the highest number for never
    notifies BOOLEAN NOT NULL -- a mute that lets notifications through
);
CREATE UNIQUE INDEX choices_by_target ON choices (target, owner, kind);
CREATE INDEX choices_in_order ON choices (owner, kind, id);

CREATE TABLE lists (
    id {id},
    owner {text} NOT NULL,
    title {bytes} NOT NULL
);
CREATE INDEX lists_by_owner ON lists (owner);

CREATE TABLE filters (
    id {id},
    owner {text} NOT NULL,
    body {bytes} NOT NULL
);
CREATE INDEX filters_by_owner ON filters (owner);

CREATE TABLE notifications (
    id {id},
    owner {text} NOT NULL,
    kind {text} NOT NULL,
    place BIGINT NOT NULL, -- counts up among one user's of one kind, so that the oldest is found without counting
    author {text} NOT NULL,
    domain {text} NOT NULL,
    subject {text},
    cause {text} NOT NULL, -- the entity that it is deleted with
    at BIGINT NOT NULL
);
CREATE INDEX notifications_in_order ON notifications (owner, id);
CREATE INDEX notifications_by_kind ON notifications (owner, kind, place);
CREATE INDEX notifications_by_cause ON notifications (cause);

-- How far a user has come in their notifications, or in one conversation.
CREATE TABLE markers (
    owner {text} NOT NULL,
    name {text} NOT NULL,
    position BIGINT NOT NULL,
    PRIMARY KEY (owner, name)
) {clustered};

-- The earlier versions of notes.
CREATE TABLE revisions (
    id {id},
    note {text} NOT NULL,
    replaced_at BIGINT NOT NULL,
    is_private BOOLEAN NOT NULL, -- the note has since been shown to others, so this version is for its author alone
    body {bytes} NOT NULL
);
CREATE INDEX revisions_by_note ON revisions (note, id);

CREATE TABLE imports (
    id {id},
    owner {text} NOT NULL,
    kind {text} NOT NULL,
    total BIGINT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX imports_by_owner ON imports (owner);

-- The rows of an imported file that wait, or have failed.
CREATE TABLE import_rows (
    import BIGINT NOT NULL,
    line BIGINT NOT NULL,
    owner {text} NOT NULL,
    target {text} NOT NULL,
    detail {text} NOT NULL,
    failure {text},
    PRIMARY KEY (import, line)
) {clustered};
CREATE INDEX import_rows_by_owner ON import_rows (owner);
