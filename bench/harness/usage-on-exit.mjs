// Preloaded into a command. It writes what the process has used to file descriptor 3.
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { cpuMs, peakKib } from './process-usage.mjs';

if (isMainThread)
  process.on('exit', () => writeSync(3, JSON.stringify({ cpuMs: cpuMs(), peakMb: peakKib() / 1024 })));
