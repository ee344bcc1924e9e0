import { expect, test } from 'vitest';
import { readRates } from '../../cli/report/rates-file.ts';
import { scratch } from '../cli/paidup.ts';

const read = (content) => readRates(scratch().write('rates.json', content));
const PLAIN = '{"base": "USD", "rates": {"EUR": 0.8}}';

test.each([
  ['in UTF-16', Buffer.from(`\ufeff${PLAIN}\r\n`, 'utf16le')],
  ['with a comment, lower case and quotes', '{"base": "usd", // May\n "rates": {"eur": "0.80",}}'],
  ['with a date and a coin', '{"date": "2026-05-04", "base": "USD", "rates": {"EUR": 0.8, "DOGE": 9}}'],
  ['for 100 units', '{"amount": 100, "base": "USD", "rates": {"EUR": 80}}'],
])('a file is read %s', (_how, content) => {
  expect(read(content)).toEqual({ base: 'USD', rates: { EUR: 0.8 } });
});

test.each([
  ['{"EUR": 1.25, "USD": 1}', '"base" must be a currency code'],
  ['currency,rate\nEUR,0.8', 'line 1, column 1: not valid JSON'],
  ['{"base": "USD", "rates": {"JPY": "1,234"}}', 'the rate of JPY must be a number above 0, and is "1,234"'],
  ['{"base": "USD", "rates": {"EUR": 0}}', 'the rate of EUR must be a number above 0'],
  ['{"base": "USD", "rates": {"EUR": 0.8, "eur": 0.9}}', 'EUR has two rates'],
  ['{"base": "USD", "rates": {"USD": 1.25}}', "USD is the base, so its rate can't be 1.25"],
])('%j is rejected with its cause and an example', (content, cause) => {
  expect(() => read(content)).toThrow(cause);
  expect(() => read(content)).toThrow('where 1 USD buys 0.92 EUR');
});
