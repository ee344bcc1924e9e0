// The controls that fill a local stack with a made-up history.

export const SEED_PATH = '/sandbox/seed';
export const SEED_PROGRESS_PATH = '/sandbox/seedProgress';
export const DEFAULT_CUSTOMERS = 200;
export const MAX_CUSTOMERS = 10_000;
export const MAX_SEED = 1_000_000;

export interface SeedProgress {
  running: boolean;
  customers: number;
  /** A step is a purchase, or a later change such as a renewal. */
  steps: number;
  stepsDone: number;
  /** Why it stopped early. */
  error?: string;
}
