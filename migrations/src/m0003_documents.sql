CREATE TABLE vaults (
    owner {text} PRIMARY KEY, -- a local user
    wrapped_key {bytes} NOT NULL -- sealed with the master key, which is not in the database
) {clustered};

-- A deleted document leaves no row, so every row is live.
CREATE TABLE documents (
    seq {id},
    id {text} NOT NULL UNIQUE,
    owner {text} NOT NULL,
    version BIGINT NOT NULL, -- the latest
    unique_per_vault BOOLEAN NOT NULL,
    schema_key {text} NOT NULL, -- a named schema's URL, or the hash of an embedded one with its keys sorted
    schema_ref {text},
    document_schema {bytes}
);
CREATE INDEX documents_by_owner ON documents (owner, seq);
CREATE UNIQUE INDEX documents_unique_per_vault ON documents (owner, schema_key) WHERE unique_per_vault;

CREATE TABLE document_versions (
    document {text} NOT NULL,
    version BIGINT NOT NULL,
    at BIGINT NOT NULL,
    name {bytes} NOT NULL,
    description {bytes},
    sealed {bytes} NOT NULL,
    PRIMARY KEY (document, version)
);
