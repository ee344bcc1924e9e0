import { expect, test } from 'vitest';
import { GUESTS } from '../support/config.ts';
import { localStack } from './paidup.ts';

test('customer takes a linked guest’s id, and lists the user’s guests', async () => {
  const { world, run } = await localStack(GUESTS);
  const guests = [await world.guest(), await world.guest()];
  for (const guest of guests) await world.user('ann').link(guest);
  const [first, second] = guests.map(({ id }) => id).sort();
  const { stdout } = await run(['customer', first]);
  expect(stdout).toMatch(new RegExp(`^Customer ann\nUUID .*\nGuests   ${first}\n {9}${second}\n\n`));
}, 120_000);
