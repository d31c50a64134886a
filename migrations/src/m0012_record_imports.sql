-- An import of a file into a space.
CREATE TABLE record_imports (
    id {id},
    space BIGINT NOT NULL,
    entity_ref {text} NOT NULL,
    actor {text} NOT NULL,
    state BIGINT NOT NULL,
    total BIGINT NOT NULL, -- the file's rows
    done BIGINT NOT NULL,
    created BIGINT NOT NULL,
    updated BIGINT NOT NULL,
    after_seq BIGINT NOT NULL, -- its new records that are still to be announced or undone have a higher seq
    started_at BIGINT NOT NULL,
    alive_at BIGINT NOT NULL,
    failure {text}
);
CREATE INDEX record_imports_by_space ON record_imports (space, state);

-- The import that made a record. Lists leave the record out until that import is accepted.
ALTER TABLE records ADD COLUMN import BIGINT;

-- The next versions that imports have prepared for records, and that are not in `records` yet.
CREATE TABLE staged_changes (
    import BIGINT NOT NULL,
    record BIGINT NOT NULL,
    line BIGINT NOT NULL,
    diff {bytes} NOT NULL,
    body {bytes} NOT NULL,
    PRIMARY KEY (import, record)
);
CREATE INDEX staged_changes_by_record ON staged_changes (record);

-- Files that wait in the console between their preview and their import, in parts.
CREATE TABLE spreadsheets ( -- derived
    id {text} NOT NULL,
    part BIGINT NOT NULL,
    owner {text} NOT NULL, -- empty for the operator
    bytes {bytes} NOT NULL,
    PRIMARY KEY (id, part)
);
CREATE INDEX spreadsheets_by_owner ON spreadsheets (owner, id);
