ALTER TABLE store.leaderboard ADD COLUMN relative_skill DOUBLE;
-- The tests of format 1 ignored publication lags, so the next run repeats them all.
DELETE FROM store.evaluated;
