#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { ConfigError, DEFAULT_CONFIG_FILE } from '../shared/config/parse.ts';
import { port, wholeNumber } from './admin/arguments.ts';
import { registerAdminCommands } from './admin/register.ts';
import { CommandError } from './command-error.ts';
import { DEFAULT_DATA_FOLDER } from './local/data-folder.ts';
import { DEFAULT_CUSTOMERS, MAX_CUSTOMERS, MAX_SEED } from './local/seed-contract.ts';

/** Without `--`, npm keeps a script's options for itself, which would turn a dry run into a real one. */
function rejectOptionsKeptByNpm(command: Command): void {
  const script = process.env.npm_lifecycle_event;
  if (script === 'npx' || !process.env.npm_lifecycle_script?.includes('paidup')) return;
  for (const option of command.options) {
    const { long = '' } = option;
    // Losing these does no harm, and npm may have them from its own settings.
    if (long === '--json' || long === '--yes') continue;
    const keptByNpm = process.env[`npm_config_${long.slice(2).replaceAll('-', '_')}`] !== undefined;
    if (!keptByNpm || command.getOptionValueSource(option.attributeName()) === 'cli') continue;
    throw new CommandError(
      `npm kept ${long} for itself, so nothing was done. Put -- first: npm run ${script} -- …`,
    );
  }
}

// By the package's own name, since the file is one folder further up from dist/.
const { version } = createRequire(import.meta.url)('paidup/package.json');

// Each command's code is loaded only when it runs, so that --help is instant.
const program = new Command('paidup')
  .description('An in-app-purchase backend for your own AWS account')
  .version(version);

program
  .commandsGroup('Getting started:')
  .command('init')
  .description('write a config and a CDK app')
  .argument('[folder]', 'where to write them', '.')
  .option('--attesto', 'reach Apple and Google through Attesto, and not directly')
  .action(async (folder, options) => (await import('./commands/init.ts')).init(folder, options));

program
  .command('dev')
  .description('run the whole stack on this machine, with no Docker and no AWS account')
  .option('--port <number>', 'the port, on loopback', port, 8787)
  .option('--config <file>', 'the config file', DEFAULT_CONFIG_FILE)
  .option('--data <folder>', 'where the table is kept', DEFAULT_DATA_FOLDER)
  .action(async (options) => (await import('./commands/dev.ts')).dev(options));

program
  .command('demo')
  .description(
    'simulate a purchase, a renewal, a duplicate webhook and a refund on each store and connection',
  )
  .action(async () => (await import('./commands/demo.ts')).demo());

program
  .command('seed')
  .description('fill a running local stack with a made-up year of purchases')
  .option('--data <folder>', 'the stack’s data folder', DEFAULT_DATA_FOLDER)
  .option('--customers <number>', 'how many customers', wholeNumber(1, MAX_CUSTOMERS), DEFAULT_CUSTOMERS)
  .option('--seed <number>', 'the same number gives the same history', wholeNumber(0, MAX_SEED), 1)
  .action(async (options) => (await import('./commands/seed.ts')).seed(options));

registerAdminCommands(program);
program.hook('preAction', (_program, command) => rejectOptionsKeptByNpm(command));

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommandError || error instanceof ConfigError)) throw error;
  console.error((await import('./admin/terminal.ts')).escapeLines(error.message));
  process.exitCode = 1;
}
