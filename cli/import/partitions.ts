import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { messageOf } from '../../shared/application/ports/errors.ts';
import { CommandError } from '../command-error.ts';

/** It decides the order of the groups, on which a saved place to resume from depends. */
const PARTITIONS = 512;
const BLOCK_LENGTH = 16 * 1024;

interface Partition {
  blocks: { position: number; length: number }[];
  unwritten: string;
}

/** The file has no name once it is open, so no user's id stays on disk, however the process ends. */
function openTemporaryFile(): number {
  const folder = mkdtempSync(join(tmpdir(), 'paidup-import-'));
  const descriptor = openSync(join(folder, 'rows'), 'w+', 0o600);
  rmSync(folder, { recursive: true, force: true });
  return descriptor;
}

/** Groups more values than fit in memory. They are spread over a temporary file by a hash of their key. */
export class Partitions<Value> {
  readonly #partitions: Partition[] = Array.from({ length: PARTITIONS }, () => ({
    blocks: [],
    unwritten: '',
  }));
  #descriptor: number | undefined;
  #size = 0;

  add(key: string, value: Value): void {
    const partition = this.#partitions[crc32(key) % PARTITIONS] as Partition;
    partition.unwritten += `${JSON.stringify([key, value])}\n`;
    if (partition.unwritten.length < BLOCK_LENGTH) return;
    const block = Buffer.from(partition.unwritten);
    try {
      this.#descriptor ??= openTemporaryFile();
      writeFileSync(this.#descriptor, block);
    } catch (error) {
      throw new CommandError(
        `The import can't write to ${tmpdir()}: ${messageOf(error)}. Set TMPDIR to a folder with room.`,
      );
    }
    partition.blocks.push({ position: this.#size, length: block.length });
    partition.unwritten = '';
    this.#size += block.length;
  }

  /** The values of each key. The same additions give the same order. */
  *groups(): Generator<[Value, ...Value[]]> {
    for (const partition of this.#partitions) {
      const groups = new Map<string, [Value, ...Value[]]>();
      for (const line of this.#linesOf(partition)) {
        const [key, value] = JSON.parse(line) as [string, Value];
        if (!groups.get(key)?.push(value)) groups.set(key, [value]);
      }
      yield* groups.values();
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
    this.#partitions.length = 0;
  }

  *#linesOf({ blocks, unwritten }: Partition): Generator<string> {
    for (const { position, length } of blocks) {
      const block = Buffer.allocUnsafe(length);
      readSync(this.#descriptor ?? -1, block, 0, length, position);
      yield* block.toString().split('\n').slice(0, -1);
    }
    yield* unwritten.split('\n').slice(0, -1);
  }
}
