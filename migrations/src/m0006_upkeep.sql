-- How far the records of a major version are indexed. Without a row, or in another format, none of them is.
CREATE TABLE record_indexes (
    entity_ref {text} PRIMARY KEY,
    format BIGINT NOT NULL,
    space BIGINT NOT NULL, -- the spaces above this one are done, so 0 means all
    below BIGINT NOT NULL, -- within that space, the records from this seq on are done
    resend BOOLEAN NOT NULL -- shared copies are sent again on the way
) {clustered};
CREATE INDEX spaces_by_ref ON spaces (entity_ref, id);

-- Erasures that have not yet gone through the whole history of their record.
CREATE TABLE record_erasures (
    record BIGINT PRIMARY KEY,
    fields {text} NOT NULL, -- separated by spaces
    below BIGINT NOT NULL -- the history from this id on is done
);

-- The id that a record or document last travelled under. Without a row, that is its own or none.
CREATE TABLE copies (
    original {text} PRIMARY KEY,
    copy {text} NOT NULL
) {clustered};

-- The domains whose policy each of the latest revisions changed, so that a process need not read all policies again.
CREATE TABLE policy_changes (
    revision BIGINT NOT NULL,
    domain {text} NOT NULL,
    PRIMARY KEY (revision, domain)
) {clustered};

-- Deleted entities whose belongings a job is still removing. Queries leave those out meanwhile.
CREATE TABLE removals (
    reference {text} PRIMARY KEY
) {clustered};
DROP INDEX listings_by_author;
CREATE INDEX listings_by_author ON listings (author, owner) WHERE author IS NOT NULL;
