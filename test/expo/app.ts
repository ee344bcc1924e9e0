import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inject, vi } from 'vitest';
import { withoutAws } from '../support/scratch.ts';

// Metro takes minutes on a busy machine.
vi.setConfig({ testTimeout: 900_000 });

/** The installed copy of the example. */
export const APP = inject('app');

// Metro's cache goes there, so that it is removed with the app.
const TMPDIR = join(APP, '../tmp');
mkdirSync(TMPDIR, { recursive: true });
// Vitest sets NODE_ENV to "test", which changes what Babel and Expo do.
const { NODE_ENV: _, ...inherited } = withoutAws();

export const ENV = { ...inherited, TMPDIR, CI: '1', EXPO_NO_TELEMETRY: '1', EXPO_OFFLINE: '1' };

/** Runs a program in the example's folder. A failure's message has its output. */
export function inApp(command, args) {
  return promisify(execFile)(command, args, { cwd: APP, env: ENV, maxBuffer: 2 ** 26 }).then(
    ({ stdout }) => stdout,
    (failure) => Promise.reject(new Error(`${failure.message}\n${failure.stdout}`)),
  );
}
