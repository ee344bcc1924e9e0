import { expect, test } from 'vitest';
import { readRows } from '../../../cli/import/read.ts';
import { scratch } from '../paidup.ts';

const HEADER = 'user,store,product,token';
const ID = '2000000123456789';
const ROWS = [
  { user: 'José', store: 'apple', product: 'pro', token: ID },
  { user: '007', store: 'google', product: 'pro', token: 'abc.AO-J1_x' },
];
const BODY = ROWS.map((row) => Object.values(row).join(',')).join('\n');
const CSV = `${HEADER}\n${BODY}\n`;
const JSON_LINES = ROWS.map((row) => `${JSON.stringify(row)}\n`).join('');

async function read(content, encoding = undefined) {
  const rows = [];
  for await (const row of readRows(scratch().write('export', content), encoding)) rows.push(row);
  return rows;
}

test.each([
  ['plain CSV', CSV],
  ['no last line break', CSV.trim()],
  ['a byte-order mark and CRLF', `\ufeff${CSV.replaceAll('\n', '\r\n')}`],
  ['CR alone', CSV.replaceAll('\n', '\r')],
  ['Excel’s Unicode text', Buffer.from(`\ufeff${CSV.replaceAll(',', '\t')}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(CSV, 'utf16le').swap16()],
  ['semicolons, declared', `sep=;\n${CSV.replaceAll(',', ';')}`],
  ['a title and empty rows', `Subscribers, 5" screens\n\n,,,\n${CSV.replaceAll('\n', ',,\n,,,\n\n')}`],
  ['quotes and padding', CSV.replace(/[^,\n]+/g, ' "$&" ')],
  ['tabs round empty cells', CSV.replace(/^/gm, '\t').replaceAll(',', '\t\t')],
  ['no header', BODY],
  ['two files joined', `\ufeff${HEADER}\n${BODY.replace('\n', `\n\ufeff${HEADER}\n`)}`],
  ['an id kept as text', CSV.replace(ID, `="${ID}"`).replace('007', "'007")],
  ['a pasted block', `\`\`\`csv\n${CSV.replace('apple', 'Ａｐｐｌé')}\`\`\`\n`],
  [
    'another service’s columns',
    `Note,Platform,Purchase Token,Original Transaction ID,Product-ID,App User ID\n"a,\nb",App Store,,${ID},pro,José\n,PLAY_STORE,abc.AO-J1_x,GPA.1,pro,007`,
  ],
  ['JSON Lines', JSON_LINES],
  ['JSON Lines from PowerShell', Buffer.from(`\ufeff${JSON_LINES.replaceAll('\n', '\r\n\r\n')}`, 'utf16le')],
  ['JSON Lines by hand', `// Exported today\n${JSON_LINES.replaceAll('\n', ',\n').replace(`"${ID}"`, ID)}`],
])('%s reads like a clean file', async (_name, content) => {
  expect((await read(content)).map(({ request, problem }) => problem ?? request)).toEqual(ROWS);
});

const PADDINGS = [
  ...'\u00a0\u0085\u00ad\u1680\u180e\u2007\u2009\u200b\u200c\u200d\u200e\u202c\u202f\u2060\u3000\u3164\ufeff',
];

test.each([
  ['every cell and name', (pad) => CSV.replace(/[^,\n]+/g, `${pad}$&${pad} ${pad}`)],
  ['the inside of quotes', (pad) => CSV.replace(/[^,\n]+/g, `"${pad}$&${pad}"`)],
  ['both sides of quotes', (pad) => CSV.replace(/[^,\n]+/g, `${pad}"${pad}$&${pad}"${pad}`)],
  ['ids kept as text', (pad) => CSV.replace(ID, `="${ID}${pad}"`).replace('007', `'007${pad}`)],
  ['empty rows', (pad) => `${pad}\n${BODY.replace('\n', `\n${pad},${pad},,\n`)}`],
  [
    'an empty token column',
    (pad) => CSV.replace('token', 'token,transaction_id').replace(ID, `${pad},${ID}`),
  ],
  ['JSON strings and keys', (pad) => JSON_LINES.replace(/"([^"]*)"/g, `"${pad}$1${pad}"`)],
  ['JSON’s own syntax', (pad) => `${pad}\n${JSON_LINES.replace(/[{}:,]/g, `${pad}$&${pad}`)}`],
])('spaces and zero-width characters are trimmed from %s', async (_name, padded) => {
  for (const pad of PADDINGS) {
    const rows = (await read(padded(pad))).map(({ request, problem }) => problem ?? request);
    expect(rows, `U+${pad.charCodeAt(0).toString(16)}`).toEqual(ROWS);
  }
});

test('NULs after an id are padding, and a terminal’s colour codes reject the row', async () => {
  const rows = await read(CSV.replace('José', 'José\0\0').replace('007', '\u001b[32m007\u001b[0m'));
  expect(rows).toMatchObject([{ request: ROWS[0] }, { problem: expect.stringContaining('colour codes') }]);
});

test('what only looks like padding stays in an id', async () => {
  const users = ['Ann\u00a0Lee', 'a\u200cb', '\u2764\ufe0f', '\u{1f3f4}\u{e0067}\u{e0062}\u{e007f}'];
  const rows = await read([HEADER, ...users.map((user) => `${user},apple,pro,${ID}`)].join('\n'));
  expect(rows.map(({ request }) => request.user)).toEqual(users);
});

test('a number too long for a double keeps its digits', async () => {
  const [row] = await read(
    '{"user":90071992547409931,"store":"ios","productId":"pro","token":20000001234567891}',
  );
  expect(row.request).toMatchObject({ user: '90071992547409931', token: '20000001234567891' });
});

test('a legacy code page is never guessed, and is read when named', async () => {
  const bytes = Buffer.from(CSV, 'latin1');
  expect((await read(bytes)).map(({ problem }) => problem)).toEqual([
    expect.stringContaining('--encoding'),
    undefined,
  ]);
  expect((await read(bytes, 'windows-1252')).map(({ request }) => request)).toEqual(ROWS);
  expect((await read(Buffer.from(CSV.replace('é', '\x92'), 'latin1'), 'windows-1252'))[0].request.user).toBe(
    'Jos’',
  );
  await expect(read(bytes, 'ansi')).rejects.toThrow('--encoding ansi is not known');
});

test.each([
  ['ann,apple,pro,2.00E+15', 'token is 2.00E+15: a spreadsheet turned the id into scientific notation'],
  ['ann,apple,pro,"2,00E+15"', 'scientific notation'],
  ['ann,apple,pro,2E+15', 'scientific notation'],
  [`1.23457E+17,apple,pro,${ID}`, 'user is 1.23457E+17: a spreadsheet'],
  [`ann,apple,pro,${ID}.0`, 'a spreadsheet formatted the id as a number'],
  ['ann,apple,pro,"2,000,000,123,456,780"', 'a spreadsheet formatted the id as a number'],
  ['ann,apple,pro,MIIT0AYJKoZI', 'must be an Apple transaction id'],
  ['ann,Microsoft Store,pro,9NBLGGH42CFD', 'It arrives when the app next validates'],
  ['ann,stripe,pro,sub_1', 'store must be "apple" or "google"'],
  ['ann,apple,pro', 'token is missing'],
  [`NULL,apple,pro,${ID}`, 'how an export writes a missing value'],
  [`Lee, Ann,apple,pro,${ID}`, 'more cells than the header'],
  [`"ann\nbob",apple,pro,${ID}`, 'user runs over several lines'],
  [`${'a'.repeat(257)},apple,pro,${ID}`, 'user must be at most 256 characters'],
])('a bad row gets its line and cause, and the next is read (%#)', async (row, cause) => {
  expect(await read(`Title\r\n\r\n${HEADER}\r\n\r\n${row}\r\n${BODY}`)).toMatchObject([
    { line: 5, problem: expect.stringContaining(cause) },
    { line: 5 + row.split('\n').length, request: ROWS[0] },
    { request: ROWS[1] },
  ]);
});

test.each([
  ['{"user":"ann"', 'not a JSON object'],
  ['[1]', 'not a JSON object'],
  ['{"user":"ann","store":"apple","product":"pro","token":2.00E+15}', 'scientific notation'],
  ['{"user":{"id":1},"store":"apple","product":"pro","token":"1"}', 'user is missing'],
  ['{"user":"Ann","userId":"7","store":"apple","product":"pro","token":"1"}', 'name the same thing'],
])('%s is a bad row among JSON Lines', async (row, cause) => {
  expect((await read(`${JSON_LINES}\n${row}`)).at(-1)).toMatchObject({
    line: 4,
    problem: expect.stringContaining(cause),
  });
});

test.each([
  ['\ufeff\n \n', 'is empty'],
  [
    'user,store,product\na,b,c',
    'line 1: the header has no column for token. The accepted names for token are: token, original_transaction_id, transaction_id, purchase_token.',
  ],
  [`${HEADER},user_id\n${BODY}`, '"user" and "user_id" name the same thing'],
  ['a,b\n1,2', 'has no header'],
  [`${CSV}"ann,apple,pro,1\n${BODY}`, 'line 4: a quote is opened and not closed'],
  [JSON.stringify(ROWS, null, 2), 'not one object on each line'],
  ['PK\x03\x04', 'is a spreadsheet or a zip file'],
  [`${CSV}${'x'.repeat(2 ** 21)}`, 'line 4: it is longer than 1 MiB'],
])('a file that can’t be read is rejected with the cause (%#)', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test('lines are counted right where a CRLF or a character falls between two chunks', async () => {
  for (const padding of [0, 1, 2, 3, 4, 5, 6]) {
    const rows = await read(`${'x'.repeat(65_536 - 32 - padding)}\r\n${CSV.replaceAll('\n', '\r\n')}`);
    expect(rows).toMatchObject([{ line: 3, request: ROWS[0] }, { line: 4 }]);
  }
});
