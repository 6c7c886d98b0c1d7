-- One night's work. It runs on a plain Hive and through Cleave, and each statement must end alike.
-- A statement after "-- compared" must also give the same rows, and one after "-- fails" an error.
-- {landing} is a folder that gets new files before each night, and {night} counts the nights.
SET hive.transactional.concatenate.noblock = true;

-- Files land in an external table's folder.
CREATE EXTERNAL TABLE IF NOT EXISTS raw (id int, name string, amount decimal(8,2))
PARTITIONED BY (day string) ROW FORMAT DELIMITED FIELDS TERMINATED BY ',' LOCATION '{landing}/raw';
ALTER TABLE raw ADD PARTITION (day = 'n{night}a');
-- fails
ALTER TABLE raw ADD PARTITION (day = 'n{night}a');
ALTER TABLE raw ADD IF NOT EXISTS PARTITION (day = 'n{night}a') PARTITION (day = 'n{night}: none')
PARTITION (day = 'n{night}late') LOCATION '{landing}/late{night}';
MSCK REPAIR TABLE raw;
LOAD DATA INPATH '{landing}/inbox/part-*.csv' INTO TABLE raw PARTITION (day = 'inbox');
-- compared
SHOW PARTITIONS raw;
-- compared
DESCRIBE raw PARTITION (day = 'inbox');
-- fails
DESCRIBE raw PARTITION (day = 'never');

-- Constraints.
CREATE TABLE IF NOT EXISTS orders (
  id int NOT NULL, name string DEFAULT 'it\'s nobody', amount decimal(8,2) CHECK (amount >= 0),
  place struct<city: string, zip: int> COMMENT 'where', quantity smallint DEFAULT 1S)
PARTITIONED BY (day string) STORED AS ORC TBLPROPERTIES ('transactional' = 'true');
CREATE TABLE IF NOT EXISTS accounts (
  id int NOT NULL, name string DEFAULT 'unknown', amount decimal(8,2) CHECK (amount >= 0))
STORED AS ORC TBLPROPERTIES ('transactional' = 'true');
INSERT INTO orders (id, name, amount, day) SELECT id, name, amount, day FROM raw WHERE day LIKE 'n{night}%';
INSERT INTO accounts VALUES ({night}1, DEFAULT, 1.5), ({night}2, 'Secret Marker', DEFAULT);
-- fails
INSERT INTO accounts VALUES (NULL, 'a', 1);
-- fails
INSERT INTO accounts SELECT 3, 'a', -1;
-- fails
UPDATE accounts SET amount = amount - 100;
UPDATE accounts SET name = DEFAULT WHERE id = 12 AND {night} = 2;
MERGE INTO accounts USING (SELECT {night}3 AS id) s ON accounts.id = s.id
WHEN NOT MATCHED THEN INSERT (id) VALUES (s.id);

-- A partition outlasts its rows.
INSERT OVERWRITE TABLE orders PARTITION (day = 'n{night}a') SELECT id, name, amount, place, quantity FROM orders WHERE id < 0;
DELETE FROM orders WHERE day = 'n{night}late';
-- compared
SHOW PARTITIONS orders;

-- Upkeep.
ANALYZE TABLE orders PARTITION (day) COMPUTE STATISTICS;
ANALYZE TABLE accounts COMPUTE STATISTICS FOR COLUMNS id;
ALTER TABLE orders SET TBLPROPERTIES ('night' = '{night}', 'passing' = 'it\'s');
ALTER TABLE orders UNSET TBLPROPERTIES ('passing');
-- fails
ALTER TABLE orders UNSET TBLPROPERTIES ('passing');
-- compared
SHOW TBLPROPERTIES orders ('night');
ALTER TABLE orders SET OWNER USER loader;
ALTER TABLE orders TOUCH;
ALTER TABLE orders TOUCH PARTITION (day = 'n{night}b');
ALTER TABLE orders PARTITION (day = 'n{night}b') COMPACT 'major';
ALTER TABLE orders PARTITION (day = 'n{night} c') CONCATENATE;
-- compared
DESCRIBE orders place.city;
-- compared
DESCRIBE orders;
DESCRIBE FORMATTED accounts id;
DESCRIBE FORMATTED orders PARTITION (day = 'n{night}b');
SHOW TABLE EXTENDED LIKE 'orders' PARTITION (day = 'n{night}b');
-- compared
SHOW COLUMNS IN orders;

-- Staging, exchanging and renaming partitions.
CREATE TABLE IF NOT EXISTS history (id int, name string, amount decimal(8,2)) PARTITIONED BY (day string) STORED AS ORC;
DROP TABLE IF EXISTS stage;
CREATE TABLE stage LIKE history;
DROP TABLE IF EXISTS orders_copy;
CREATE TABLE orders_copy LIKE orders;
FROM raw
INSERT OVERWRITE TABLE stage PARTITION (day = 'x{night}') SELECT id, name, amount WHERE id % 2 = 0
INSERT INTO history PARTITION (day = 'odd{night}') SELECT id, name, amount WHERE id % 2 = 1
INSERT INTO orders_copy PARTITION (day = 'all') (id, amount) SELECT id, amount;
UPDATE orders_copy SET quantity = 7 WHERE id = 1;
ALTER TABLE history EXCHANGE PARTITION (day = 'x{night}') WITH TABLE stage;
ALTER TABLE history PARTITION (day = 'x{night}') RENAME TO PARTITION (day = 'even{night}');
ALTER TABLE stage EXCHANGE PARTITION (day = 'odd{night}') WITH TABLE history;
-- compared
SHOW PARTITIONS history;
-- compared
SHOW PARTITIONS stage;

-- A table is built under another name, and swapped in.
DROP TABLE IF EXISTS totals_new;
CREATE TABLE totals_new STORED AS ORC AS SELECT day, sum(amount) AS amount, max(name) AS name FROM raw GROUP BY day;
CREATE TABLE IF NOT EXISTS totals LIKE totals_new;
ALTER TABLE totals RENAME TO totals_old;
ALTER TABLE totals_new RENAME TO totals;
DROP TABLE totals_old;
ALTER TABLE totals CHANGE COLUMN amount amount decimal(24,3);
ALTER TABLE totals ADD COLUMNS (note string);

-- A materialized view.
CREATE MATERIALIZED VIEW IF NOT EXISTS balance DISABLE REWRITE AS SELECT name, sum(amount) AS amount FROM accounts GROUP BY name;
INSERT INTO accounts VALUES ({night}4, 'later', 2);
-- compared
SELECT * FROM balance;
ALTER MATERIALIZED VIEW balance REBUILD;
CREATE MATERIALIZED VIEW passing DISABLE REWRITE AS SELECT id FROM accounts;
DROP MATERIALIZED VIEW passing;
DROP VIEW IF EXISTS accounts;
-- compared
SHOW TABLES;
