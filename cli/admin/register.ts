import { type Command, Option } from 'commander';
import { adminKeySecret, endpointSecret, SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { MAX_BACKFILL_DAYS } from '../../shared/contract/limits.ts';
import { INTERVALS } from '../../shared/domain/report/calendar.ts';
import { DEFAULT_DATA_FOLDER } from '../local/data-folder.ts';
import {
  addClaim,
  DELIVERY_STATUSES,
  day,
  endTime,
  percentage,
  port,
  REFUND_PREFERENCES,
  wholeNumber,
} from './arguments.ts';

const USER = 'the user’s id, the "sub" of their user token';
const REFERENCE =
  'the order id on a receipt (Apple’s needs the direct connection), an Apple transaction id, a Google purchase token, or a purchase’s id';
const PRODUCT = 'the product, for a one-time Google purchase that never reached Paidup';
const LISTS = {
  history: 'page through the history of a customer’s purchases',
  ledger: 'page through a customer’s credits and spends',
  archive: 'page through a customer’s consumables and past purchases',
} as const;

const customers = (): Promise<typeof import('../commands/customers.ts')> =>
  import('../commands/customers.ts');
const purchases = (): Promise<typeof import('../commands/purchases.ts')> =>
  import('../commands/purchases.ts');
const storeActions = (): Promise<typeof import('../commands/store-actions.ts')> =>
  import('../commands/store-actions.ts');
const deadLetters = (): Promise<typeof import('../commands/dead-letters.ts')> =>
  import('../commands/dead-letters.ts');

const queueOption = (): Option =>
  new Option('--queue <name>', 'only this queue').choices(['events', 'deliveries']);

/** A command that works on a running stack. */
function targetCommand(program: Command, name: string, description: string): Command {
  const others = ['stage', 'stack', 'region'];
  return program
    .command(name)
    .description(description)
    .optionsGroup('Which stack:')
    .addOption(
      new Option(
        '--data <folder>',
        `a local stack, by its data folder (default: ${DEFAULT_DATA_FOLDER})`,
      ).conflicts(others),
    )
    .option('--stage <name>', 'a deployed stack, found with your AWS credentials')
    .option('--region <name>', 'its region (default: that of your AWS profile)')
    .option('--stack <name>', 'its CloudFormation stack (default: paidup-<stage>)')
    .addOption(
      new Option('--url <url>', 'any stack, with its admin key in ADMIN_API_KEY').conflicts([
        ...others,
        'data',
      ]),
    )
    .optionsGroup('Options:')
    .option('--json', 'print JSON');
}

/** A command that calls the admin API. */
function stackCommand(program: Command, name: string, description: string): Command {
  return targetCommand(program, name, description).option(
    '--key-name <name>',
    'use this key of admin.keys (default: the main key)',
  );
}

function registerCustomers(program: Command): void {
  program.commandsGroup('Customers:');
  stackCommand(program, 'customer', 'show what a customer has, and why')
    .argument('<user>', USER)
    .option('--limit <number>', 'lines of history and of ledger, up to 100 (default: 20)')
    .action(async (id, options) => (await customers()).customer(id, options));

  for (const list of ['history', 'ledger', 'archive'] as const) {
    stackCommand(program, list, LISTS[list])
      .argument('<user>', USER)
      .option('--limit <number>', 'the length of a page, up to 100 (default: 20)')
      .option('--cursor <cursor>', 'continue from an earlier page')
      .action(async (id, options) => (await customers()).page(list, id, options));
  }

  stackCommand(program, 'grant', 'give access with no purchase')
    .argument('<user>', USER)
    .argument('<key>', 'the entitlement')
    .addOption(new Option('--days <number>', 'how many days it lasts').argParser(wholeNumber(1, 36_500)))
    .addOption(
      new Option('--until <date>', 'through a day in UTC (2030-01-31), or to an ISO time')
        .argParser(endTime)
        .conflicts('days'),
    )
    .addOption(new Option('--forever', 'with no end date').conflicts(['days', 'until']))
    .option('--id <id>', 'the grant’s id, such as a ticket number')
    .option('-y, --yes', 'don’t prompt when the user or the entitlement is unknown')
    .action(async (id, key, options) => (await customers()).grant(id, key, options));

  stackCommand(program, 'end-grant', 'end a grant')
    .argument('<user>', USER)
    .argument('<id>', 'the grant’s id')
    .action(async (id, grantId, options) => (await customers()).endGrant(id, grantId, options));

  stackCommand(program, 'spend', 'take credits from a balance')
    .argument('<user>', USER)
    .argument('<amount>', 'a whole number', wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .argument('<currency>', 'the currency, such as coins')
    .requiredOption('--id <id>', 'an idempotency key: running this twice with one id spends once')
    .option('--sandbox', 'spend from the sandbox balance')
    .action(async (id, amount, currency, options) =>
      (await customers()).spend(id, amount, currency, options),
    );

  stackCommand(program, 'credit', 'add credits to a balance, with no purchase')
    .argument('<user>', USER)
    .argument('<amount>', 'a whole number', wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .argument('<currency>', 'the currency, such as coins')
    .requiredOption('--id <id>', 'an idempotency key: running this twice with one id credits once')
    .option('--sandbox', 'add to the sandbox balance')
    .option('-y, --yes', 'don’t prompt when the user or the currency is unknown')
    .action(async (id, amount, currency, options) =>
      (await customers()).credit(id, amount, currency, options),
    );

  stackCommand(program, 'erase', 'permanently erase a customer’s id and UUID')
    .argument('<user>', USER)
    .option('-y, --yes', 'don’t prompt for confirmation')
    .action(async (id, options) => (await customers()).erase(id, options));
}

function registerPurchases(program: Command): void {
  program.commandsGroup('Purchases:');
  stackCommand(program, 'find', 'find a purchase and its owner, such as by the order id on a receipt')
    .argument('<reference>', `${REFERENCE}; or a user’s UUID or id`)
    .option('--product <id>', PRODUCT)
    .action(async (reference, options) => (await purchases()).find(reference, options));

  stackCommand(program, 'recheck', 'look a purchase up in the store now')
    .argument('<reference>', REFERENCE)
    .option('--product <id>', PRODUCT)
    .action(async (reference, options) => (await purchases()).recheck(reference, options));

  stackCommand(program, 'move', 'move a purchase to another customer')
    .argument('<reference>', REFERENCE)
    .argument('<user>', USER)
    .option('--product <id>', PRODUCT)
    .option('-y, --yes', 'don’t prompt when the user is unknown')
    .action(async (reference, to, options) => (await purchases()).move(reference, to, options));

  stackCommand(program, 'import', 'import existing purchases, verifying each with the store')
    .argument(
      '<file...>',
      'RevenueCat’s export (files or folders), or one CSV or JSON Lines file with user, store, product and token',
    )
    .option('--dry-run', 'verify each row with the store, but record nothing')
    .option(
      '--rate <number>',
      'store look-ups per second (Apple and Google allow 50, Attesto 100)',
      wholeNumber(1, 100_000),
      40,
    )
    .option('--rejected <file>', 'where bad rows go (default: <file>.rejected.csv)')
    .option('--encoding <name>', 'for a file that is neither UTF-8 nor UTF-16, such as windows-1252')
    .option('--quiet-events', 'publish no "purchased" or "granted" event for what is imported')
    .option('--reassign', 'correct owners that an earlier import set, and that no user has proved')
    .addOption(
      new Option('--balances', 'the file has opening balances: user, currency and balance').conflicts([
        'quietEvents',
        'reassign',
      ]),
    )
    .option('--restart', 'start from the first row, not where the last run stopped')
    .addHelpText(
      'after',
      '\nExits with 0 if every row was imported, 2 if some were rejected, and 1 if it stopped early.',
    )
    .action(async (files, options) => (await import('../commands/import.ts')).importFiles(files, options));
}

function registerStoreActions(program: Command): void {
  program.commandsGroup('At the store (direct connection only):');
  const action = (name: string, description: string): Command =>
    stackCommand(program, name, description)
      .argument('<reference>', REFERENCE)
      .option(
        '--id <id>',
        'an idempotency key: running this twice with one id acts once (default: a new one)',
      );

  action('refund', 'refund a Google purchase’s latest payment, and end its access')
    .option('--product <id>', PRODUCT)
    .option('-y, --yes', 'don’t prompt for confirmation')
    .action(async (reference, options) => (await storeActions()).refund(reference, options));

  action('cancel', 'stop a Google subscription from renewing').action(async (reference, options) =>
    (await storeActions()).cancel(reference, options),
  );

  action('extend', 'put a subscription’s next payment off')
    .requiredOption(
      '--days <number>',
      'by how many days: up to 90 at Apple, and 365 at Google',
      wholeNumber(1, 365),
    )
    .action(async (reference, options) => (await storeActions()).extend(reference, options));

  stackCommand(program, 'consumption', 'respond to Apple’s consumption request about a refund')
    .argument('<transaction>', 'the transactionId of the consumption_requested event')
    .option('--consented', 'the customer has agreed that you send Apple this data (required)')
    .addOption(
      new Option('--delivery <status>', 'that the purchase was delivered and works, or why not')
        .choices(Object.keys(DELIVERY_STATUSES))
        .makeOptionMandatory(),
    )
    .option('--sample', 'a free sample, a trial or a description was offered before the purchase')
    .option('--consumed <percent>', 'how much of it was used, from 0 to 100', percentage)
    .addOption(
      new Option('--prefer <refund>', 'what you would like Apple to decide').choices(
        Object.keys(REFUND_PREFERENCES),
      ),
    )
    .action(async (reference, options) => (await storeActions()).consumption(reference, options));

  stackCommand(program, 'backfill', 'recover lost notifications from Apple’s history')
    .requiredOption(
      '--since <date>',
      `a day in UTC (2030-01-31) or an ISO time, up to ${MAX_BACKFILL_DAYS} days ago`,
    )
    .action(async (options) => (await storeActions()).backfill(options));
}

function registerRevenue(program: Command): void {
  program.commandsGroup('Revenue:');
  stackCommand(program, 'report', 'show active subscriptions, trials, MRR, revenue, refunds and churn')
    .option('--from <date>', 'the first day in UTC, such as 2030-01-01 (default: a range of 28 days)', day)
    .option('--to <date>', 'the last day in UTC (default: today)', day)
    .addOption(new Option('--interval <unit>', 'also give the figures for each of these').choices(INTERVALS))
    .option('--rates <file>', 'give one total, from JSON such as {"base": "USD", "rates": {"EUR": 0.92}}')
    .option('--store <name>', 'only this store, such as apple')
    .option('--product <id>', 'only this product')
    .option('--country <code>', 'only this country, such as DE')
    .option('--sandbox', 'count test purchases too')
    .action(async (options) => (await import('../commands/report.ts')).report(options));

  stackCommand(program, 'export', 'print every payment and refund, as CSV or JSON Lines')
    .addOption(
      new Option('--format <name>', '(default: csv, or jsonl with --json or a .jsonl file)').choices([
        'csv',
        'jsonl',
      ]),
    )
    .option('-o, --output <file>', 'write to a file, which appears only when it is complete')
    .option('--from <date>', 'only rows from this day in UTC, such as 2030-01-01', day)
    .option('--to <date>', 'only rows through this day in UTC', day)
    .option('--no-users', 'leave userId empty, which saves a read for each purchase')
    .action(async (options) => (await import('../commands/export.ts')).exportTransactions(options));
}

function registerSecrets(program: Command): void {
  const secrets = program.command('secrets').description('store a deployed stack’s secrets');
  targetCommand(secrets, 'set', 'check a secret’s value, and store it in a deployed stack')
    .argument(
      '<name>',
      [...Object.values(SECRETS), adminKeySecret('<name>'), endpointSecret('<endpoint>')].sort().join(', '),
    )
    .requiredOption('--file <file>', 'the file that holds the value, or - for standard input')
    .action(async (name, options) => (await import('../commands/secrets.ts')).setSecret(name, options));
}

function registerOperations(program: Command): void {
  program.commandsGroup('Operations:');
  registerSecrets(program);

  stackCommand(program, 'console', 'serve the support console on this machine')
    .option('--port <number>', 'the port, on loopback (default: any free one)', port)
    .option(
      '--rates <file>',
      'let the overview give one total, from the rates file that "paidup report" takes',
    )
    .action(async (options) => (await import('../commands/console.ts')).serveConsole(options));

  targetCommand(program, 'doctor', 'check a stack, and say how to fix what is wrong')
    .option(
      '--config <file>',
      'the config that it should be running on (default: the one that a local stack was started with, or that a deploy would take)',
    )
    .option(
      '--wait <seconds>',
      'how long to wait for each step of a test notification',
      wholeNumber(1, 3600),
      60,
    )
    .action(async (options) => (await import('../commands/doctor.ts')).doctor(options));

  stackCommand(program, 'dead-letters', 'list the messages in the dead-letter queues, and why each failed')
    .addOption(queueOption())
    .option('--limit <number>', 'messages from each queue, up to 100 (default: 20)')
    .action(async (options) => (await deadLetters()).deadLetters(options));

  stackCommand(program, 'replay', 'send dead letters to their queue again')
    .argument('[ids...]', 'the dead letters’ ids')
    .option('--all', 'replay every dead letter')
    .addOption(queueOption())
    .action(async (ids, options) => (await deadLetters()).replay(ids, options));
}

function registerToken(program: Command): void {
  const command = targetCommand(program, 'token', 'print a user token for the local stack')
    .argument('<user>', USER)
    .option('--claim <name=value>', 'text, a number, true, false or [a,b]; may be repeated', addClaim)
    .action(async (user, options) => (await import('../commands/token.ts')).token(user, options));
  // Hidden but still parsed, so that the command can say why it rejects them.
  for (const option of command.options)
    option.hideHelp(['stage', 'region', 'stack', 'url'].includes(option.name()));
}

export function registerAdminCommands(program: Command): void {
  registerToken(program);
  registerCustomers(program);
  registerPurchases(program);
  registerRevenue(program);
  registerStoreActions(program);
  registerOperations(program);
}
