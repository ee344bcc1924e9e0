import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { CommandError } from '../command-error.ts';

/** An export shrinks some tenfold. Only data that repeats itself comes near this. */
const MAX_RATIO = 150;
/** Below this size, any ratio is harmless. */
const SMALL_BYTES = 8 * 1024 * 1024;

function isGzip(file: string): boolean {
  const start = Buffer.alloc(2);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start.toString('hex') === '1f8b';
}

async function* unpacked(file: string): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: 64 * 1024 });
  pipeline(createReadStream(file), gunzip, () => undefined);
  let size = 0;
  try {
    for await (const bytes of gunzip as AsyncIterable<Buffer>) {
      size += bytes.length;
      if (size > Math.max(SMALL_BYTES, MAX_RATIO * gunzip.bytesWritten)) {
        throw new CommandError(
          `${file} unpacks to more than ${MAX_RATIO} times its size, which no export does. If you trust it, unpack it first.`,
        );
      }
      yield bytes;
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (!code.startsWith('Z_')) throw error;
    const problem = code === 'Z_BUF_ERROR' ? 'is cut short' : `is damaged (${message})`;
    throw new CommandError(`${file} is a gzip file that ${problem}. Download it again.`);
  }
}

/** A file's bytes, unpacked if it is gzipped, whatever its name. */
export function bytesOf(file: string): AsyncIterable<Buffer> {
  return isGzip(file) ? unpacked(file) : createReadStream(file);
}

/** Unpacking is far quicker than parsing, so a broken gzip file is found before any row is read. */
export async function checkGzip(file: string): Promise<void> {
  if (isGzip(file)) for await (const _ of unpacked(file));
}
