import { CommandError } from '../command-error.ts';
import type { Checkpoint } from './checkpoint.ts';
import type { Item, Outcome, Task } from './source.ts';

/** The rows that are in memory at once. */
export const WINDOW = 32;
/** This many failures in a row mean an outage, not bad rows. */
const MAX_CONSECUTIVE_FAILURES = 10;

interface Pending {
  row: Item;
  outcome: Promise<Outcome>;
}

/** Sends rows concurrently, and records their outcomes in the file's order. */
export async function runImport(
  rows: AsyncIterable<Item> | Iterable<Item>,
  send: (task: Task) => Promise<Outcome>,
  checkpoint: Checkpoint,
  onRow: () => void,
): Promise<void> {
  const window: Pending[] = [];
  let failures = 0;

  async function outcomeOf({ task, problem }: Item): Promise<Outcome> {
    if (!task) return { type: 'rejected', cause: problem };
    if (task.key !== undefined) await window.findLast(({ row }) => row.task?.key === task.key)?.outcome;
    return send(task);
  }

  async function record({ row, outcome: pending }: Pending): Promise<void> {
    const outcome = await pending;
    if (outcome.type === 'failed') {
      if (++failures === MAX_CONSECUTIVE_FAILURES)
        throw new CommandError(
          `${MAX_CONSECUTIVE_FAILURES} consecutive rows could not be verified: ${outcome.cause}`,
        );
      checkpoint.add(row, { ...outcome, cause: `NO_VERDICT: ${outcome.cause}` });
    } else {
      // Only a response from a store shows that an outage is over.
      if (row.task && row.task.lookUps > 0) failures = 0;
      checkpoint.add(row, outcome);
    }
    if (failures === 0) checkpoint.commit();
    onRow();
  }

  const done = checkpoint.progress.line;
  for await (const row of rows) {
    if (row.line <= done) continue;
    const outcome = outcomeOf(row);
    // It is awaited in its turn, unless the import has stopped by then.
    outcome.catch(() => undefined);
    window.push({ row, outcome });
    const oldest = window.length === WINDOW && window.shift();
    if (oldest) await record(oldest);
  }
  for (const pending of window) await record(pending);
}
