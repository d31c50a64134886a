-- Entities by author, and their notes counted. Both reach up to the `seq` in the setting `filed`.
CREATE TABLE works (
    author {text} NOT NULL,
    kind {text} NOT NULL,
    sort_at BIGINT NOT NULL,
    seq BIGINT NOT NULL,
    PRIMARY KEY (author, kind, sort_at, seq)
) {clustered};

CREATE TABLE note_totals (
    author {text} NOT NULL,
    scope {text} NOT NULL,
    domain {text} NOT NULL,
    total BIGINT NOT NULL,
    PRIMARY KEY (author, scope)
) {clustered};

DROP INDEX entities_by_author;
