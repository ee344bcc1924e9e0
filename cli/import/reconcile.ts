// Compares who is active by the file with who has an entitlement in Paidup.
import { isAnonymous } from '../../shared/domain/owner.ts';
import { Partitions } from './partitions.ts';
import type { Expected, Note } from './source.ts';

export interface Difference {
  user: string;
  /** The side by which the user is active. */
  activeBy: 'file' | 'paidup';
  product: string;
  cause: string;
  message: string;
}

export interface Totals {
  users: number;
  activeByFile: number;
  activeByPaidup: number;
  /** How many users differ, for each cause. */
  causes: Record<string, number>;
}

type Compared = Note & { expected: Expected };
type Reason = Pick<Difference, 'product' | 'cause' | 'message'>;

function whyNoAccess({ expected: { user, product }, cause, access, tallies }: Compared): Reason {
  const [, code = 'BAD_ROW', message = cause] = /^([A-Z_]+): (.*)$/s.exec(cause ?? '') ?? [];
  if (message !== undefined) return { product, cause: code, message };
  if (isAnonymous(user) && tallies?.includes('withoutOwner') && access?.live) {
    const message =
      'The file has only an anonymous id. The purchase goes to its buyer at their next restore.';
    return { product, cause: 'NO_OWNER', message };
  }
  return { product, cause: access?.live ? 'NO_ENTITLEMENT' : 'ENDED', message: access?.why ?? '' };
}

export class Reconciliation {
  readonly #byUser = new Partitions<Compared>();
  /** Purchases that `--reassign` took away. A user's response may be from before that, and always is in a dry run. */
  readonly #reassigned = new Set<string>();

  add(note: Note): void {
    const { expected, access, tallies } = note;
    if (expected) this.#byUser.add(expected.user, { ...note, expected });
    if (access?.purchaseId && tallies?.includes('reassigned')) this.#reassigned.add(access.purchaseId);
  }

  #whyAccess(notes: Compared[]): Reason | undefined {
    const own = notes.find(({ access }) => access?.grants);
    if (own) return { product: own.expected.product, cause: 'STILL_ACTIVE', message: own.access?.why ?? '' };
    const listed = new Set(notes.flatMap(({ access }) => access?.purchaseId ?? []));
    const other = notes
      .flatMap(({ access }) => access?.others ?? [])
      .find(({ purchaseId = '' }) => !this.#reassigned.has(purchaseId) && !listed.has(purchaseId));
    const message = 'A purchase or grant that is not among this user’s rows gives access.';
    return other && { product: other.productId, cause: 'NOT_IN_FILE', message };
  }

  finish(onDifference: (difference: Difference) => void): Totals {
    const totals: Totals = { users: 0, activeByFile: 0, activeByPaidup: 0, causes: {} };
    for (const notes of this.#byUser.groups()) {
      const running = notes.find(({ expected }) => expected.active);
      const access = this.#whyAccess(notes);
      totals.users++;
      if (running) totals.activeByFile++;
      if (access) totals.activeByPaidup++;
      const reason = running ? !access && whyNoAccess(running) : access;
      if (!reason) continue;
      totals.causes[reason.cause] = (totals.causes[reason.cause] ?? 0) + 1;
      onDifference({ user: notes[0].expected.user, activeBy: running ? 'file' : 'paidup', ...reason });
    }
    this.#byUser.close();
    return totals;
  }
}
