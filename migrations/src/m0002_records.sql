-- Every version of every definition. The one with the highest id is in force for its entity_ref.
CREATE TABLE definitions (
    id {id},
    entity_ref {text} NOT NULL,
    body {bytes} NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX definitions_by_ref ON definitions (entity_ref, id);

CREATE TABLE workspaces (
    seq {id},
    id {text} NOT NULL UNIQUE,
    tenant_id {text} NOT NULL,
    name {bytes} NOT NULL
);
CREATE INDEX workspaces_by_tenant ON workspaces (tenant_id);

CREATE TABLE members (
    workspace {text} NOT NULL,
    member {text} NOT NULL,
    role {text} NOT NULL,
    cells {text} NOT NULL, -- separated by spaces
    PRIMARY KEY (workspace, member)
);
CREATE INDEX members_by_user ON members (member);

-- One set of records: those of one major version in one tenant, workspace or cell. Every query names one.
CREATE TABLE spaces (
    id {id},
    entity_ref {text} NOT NULL,
    boundary {text} NOT NULL,
    UNIQUE (entity_ref, boundary)
);

CREATE TABLE records (
    seq {id},
    id {text} NOT NULL UNIQUE,
    space BIGINT NOT NULL,
    deleted BOOLEAN NOT NULL,
    search {bytes} NOT NULL,
    body {bytes} NOT NULL
);
CREATE INDEX records_by_space ON records (space, deleted, seq);

-- The fields of live records that lists filter and sort by, as bytes that sort as the values do.
CREATE TABLE record_keys (
    seq BIGINT NOT NULL,
    field {text} NOT NULL,
    space BIGINT NOT NULL,
    recency BIGINT NOT NULL, -- minus seq, so that ties are newest first in rising order too
    key {bytes} NOT NULL,
    whole {bytes}, -- the value, if the key is only its start
    PRIMARY KEY (seq, field)
) {clustered};
CREATE INDEX record_keys_falling ON record_keys (space, field, key, seq);
CREATE INDEX record_keys_rising ON record_keys (space, field, key, recency);

-- Appended to with each change. Only an erasure rewrites it.
CREATE TABLE record_history (
    id {id},
    record BIGINT NOT NULL,
    version BIGINT NOT NULL,
    action {text} NOT NULL,
    actor {text} NOT NULL,
    at BIGINT NOT NULL,
    diff {bytes} NOT NULL, -- without redacted values
    snapshot {bytes} NOT NULL -- for rollback
);
CREATE INDEX record_history_by_record ON record_history (record, id);
