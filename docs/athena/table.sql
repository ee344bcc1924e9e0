-- A table over the output of `paidup export --format jsonl`. Set LOCATION to a folder that holds one export only.
CREATE EXTERNAL TABLE transactions (
  `id` string,
  `type` string,
  `time` string,
  `purchaseid` string,
  `paymentid` string,
  `userid` string,
  `store` string,
  `productid` string,
  `planid` string,
  `kind` string,
  `period` string,
  `endsat` string,
  `country` string,
  `currency` string,
  `decimals` int,
  `amount` bigint,
  `recurringamount` bigint,
  `pricesource` string,
  `quantity` int,
  `trial` boolean,
  `offer` string,
  `sandbox` boolean
)
ROW FORMAT SERDE 'org.apache.hive.hcatalog.data.JsonSerDe'
LOCATION 's3://YOUR-BUCKET/paidup/transactions/';
