-- What was deleted, while it can be restored. `subject` is its id, and `needs` lists the ids of the runs, decision and
-- parts without which it would make no sense.
CREATE TABLE deleted (
    entry_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    needs VARCHAR[] NOT NULL,
    deleted_at TIMESTAMPTZ NOT NULL
);

-- Either the rows that left one table, as Parquet, or one file, with its path in the data folder.
CREATE TABLE deleted_contents (
    entry_id VARCHAR NOT NULL,
    from_table VARCHAR,
    from_file VARCHAR,
    content BLOB NOT NULL
);
