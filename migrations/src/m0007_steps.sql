-- Users whose suspension, or its end, has not yet reached all totals. Of their items in `listings`, those up to
-- (owner, id) are left out of `tallies`, and the later ones are counted.
CREATE TABLE recounts (
    author {text} PRIMARY KEY,
    owner {text} NOT NULL,
    id BIGINT NOT NULL
) {clustered};

-- Entities whose new scope has not yet reached all that they guard. It has in `entities` up to seq, and in `listings`
-- up to (owner, id).
CREATE TABLE rescopes (
    guard {text} PRIMARY KEY,
    scope {text} NOT NULL,
    seq BIGINT NOT NULL,
    owner {text} NOT NULL,
    id BIGINT NOT NULL
) {clustered};

-- These let such work go on from where it stopped.
DROP INDEX entities_by_parent;
CREATE INDEX entities_by_parent ON entities (parent, seq) WHERE parent IS NOT NULL;
DROP INDEX listings_by_author;
CREATE INDEX listings_by_author ON listings (author, owner, id) WHERE author IS NOT NULL;
DROP INDEX listings_by_guard;
CREATE INDEX listings_by_guard ON listings (guard, owner, id) WHERE guard IS NOT NULL;
