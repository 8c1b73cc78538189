ALTER TABLE gmdb.product ADD COLUMN checked_stamp TEXT;
COMMENT ON COLUMN gmdb.product.checked_stamp IS 'Set while gmdb''s code is known to agree with this row.';
