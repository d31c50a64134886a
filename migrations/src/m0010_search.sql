-- All of this is derived from `entities` in the background. Exports leave it out, and it is built again after an import.

CREATE TABLE search_progress ( -- derived
    id BIGINT PRIMARY KEY,
    seq BIGINT NOT NULL -- the entities up to this one are indexed
);
INSERT INTO search_progress (id, seq) VALUES (1, 0);

-- Indexed entities that have since been edited or deleted.
CREATE TABLE search_stale ( -- derived
    seq BIGINT PRIMARY KEY
);

-- The terms of notes and users, by their seq. The node makes the terms itself, so both databases find the same.
{sqlite} CREATE VIRTUAL TABLE search_terms USING fts5(terms, content = '', contentless_delete = 1, detail = none, tokenize = "ascii tokenchars '@=>'");
{postgres} CREATE TABLE search_terms (seq BIGINT PRIMARY KEY, terms TSVECTOR NOT NULL);
{postgres} CREATE INDEX search_terms_by_term ON search_terms USING GIN (terms) WITH (gin_pending_list_limit = 128);

-- The users who let their notes be found.
CREATE TABLE indexable_users ( -- derived
    seq BIGINT PRIMARY KEY,
    reference {text} NOT NULL
);
CREATE INDEX indexable_users_by_reference ON indexable_users (reference);

-- The hashtags of notes that are public and listed.
CREATE TABLE hashtags ( -- derived
    name {text} NOT NULL,
    sort_at BIGINT NOT NULL,
    seq BIGINT NOT NULL,
    PRIMARY KEY (name, sort_at, seq)
) {clustered};
CREATE INDEX hashtags_by_note ON hashtags (seq);

-- Direct notes, for each local user who wrote or received one.
CREATE TABLE direct_notes ( -- derived
    owner {text} NOT NULL,
    conversation BIGINT NOT NULL, -- a hash of who takes part
    sort_at BIGINT NOT NULL,
    seq BIGINT NOT NULL,
    arrived_at BIGINT NOT NULL, -- by this node's clock, which decides what is unread
    is_own BOOLEAN NOT NULL,
    PRIMARY KEY (owner, conversation, sort_at, seq)
) {clustered};
CREATE INDEX direct_notes_in_order ON direct_notes (owner, sort_at, seq);
CREATE INDEX direct_notes_by_note ON direct_notes (seq);
