-- The start of each of the record's sort keys, so that a filter's index alone tells which matches can be on a page.
ALTER TABLE record_keys ADD COLUMN orders {bytes};
DROP INDEX record_keys_falling;
CREATE INDEX record_keys_falling ON record_keys (space, field, key, seq, orders);
