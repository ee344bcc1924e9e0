import { resolve } from 'node:path';
import { environmentOf, type FunctionName, type FunctionSpec, topologyOf } from '../../infra/topology.ts';
import type { Host } from '../../lambdas/runtime/host.ts';
import type { AwsService } from '../../shared/adapters/aws/client-options.ts';
import type { QueueName } from '../../shared/adapters/aws/environment.ts';
import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import type { Config } from '../../shared/config/schema.ts';
import { DataFolder, RUNNING_FILE } from './data-folder.ts';
import { deadLetterControl } from './dead-letter-control.ts';
import { type Binding, type Gateway, startGateway } from './gateway.ts';
import { type AnyHandler, type Invoke, invoker, loadHandler } from './invoke.ts';
import { localClient } from './loopback.ts';
import { type LocalQueues, startQueues } from './queues.ts';
import { Reports } from './reports.ts';
import {
  LOCAL_SECRET_PREFIX,
  type SecretValues,
  secretValues,
  startSecretsManager,
  type Variables,
} from './secrets.ts';
import { Seeder } from './seeder.ts';
import { type Stores, sendNotificationsTo, startStores } from './stores.ts';
import { LOCAL_TABLE, startTable } from './table.ts';
import { Trigger } from './trigger.ts';
import { signUserToken } from './user-token.ts';

const MAX_INSTANCES = 4;
/** More often than on AWS, so that a developer sees the result sooner. */
const SWEEP_INTERVAL_MS = 60_000;

export interface StackOptions {
  config: Config;
  /** Where `config` came from, for the commands that find the stack by its data folder. */
  configFile?: string;
  /** 0, the default, takes any free port. */
  port?: number;
  /** Without one, everything is in memory. */
  dataFolder?: string;
  /** The secrets' variables, and those that name the stores' hosts. */
  variables?: Variables;
  now?: () => number;
  /** Nothing runs in the background: the caller drains the queues and sweeps. */
  manual?: boolean;
  /** Where `events.eventBus` is served. There is no embedded EventBridge. */
  eventBridgeEndpoint?: string;
  /** Makes one instance of a function. By default from its source, in this process. */
  load?(spec: FunctionSpec, host: Host): Promise<AnyHandler>;
}

export interface Stack {
  url: string;
  config: Config;
  stores: Stores;
  secrets: SecretValues;
  reports: Reports;
  queues: LocalQueues;
  endpoints: Record<AwsService, string>;
  triggers: Map<QueueName, Trigger>;
  extend: Gateway['extend'];
  invoke<Result>(name: FunctionName, event: unknown): Promise<Result>;
  /** Only valid with `auth.sharedSecret`. */
  tokenFor(userId: string, claims?: Record<string, unknown>): Promise<string>;
  /** Resolves once the queues hold nothing but messages that are waiting for their next try. */
  drain(): Promise<void>;
  sweep(): Promise<void>;
  /** Drains the queues. What is left of them stays in the data folder. */
  stop(): Promise<void>;
}

type Cleanup = () => Promise<void> | void;

function withoutUnreachableBus({ config, eventBridgeEndpoint }: StackOptions): Config {
  return eventBridgeEndpoint ? config : { ...config, events: { ...config.events, eventBus: undefined } };
}

/** Loads each function, and connects it to its routes or its queue. */
async function loadFunctions(
  specs: FunctionSpec[],
  queues: LocalQueues,
  load: (spec: FunctionSpec) => Promise<AnyHandler>,
): Promise<{ functions: Map<FunctionName, Invoke>; bindings: Binding[]; triggers: Stack['triggers'] }> {
  const functions = new Map<FunctionName, Invoke>();
  const bindings: Binding[] = [];
  const triggers: Stack['triggers'] = new Map();
  for (const spec of specs) {
    const invoke = invoker(spec, await load(spec));
    functions.set(spec.name, invoke);
    bindings.push(...(spec.routes ?? []).map((route) => ({ ...route, invoke })));
    if (!spec.consumes) continue;
    const { queue, batchSize, concurrency } = spec.consumes;
    const instances = [invoke];
    while (instances.length < Math.min(concurrency, MAX_INSTANCES))
      instances.push(invoker(spec, await load(spec)));
    triggers.set(queue, new Trigger(queues.client, queues.queueUrl(queue), batchSize, instances));
  }
  return { functions, bindings, triggers };
}

async function assemble(
  options: StackOptions,
  onStop: (cleanup: Cleanup) => void,
): Promise<Omit<Stack, 'stop'>> {
  const { variables = {}, now: today = Date.now, load = loadHandler } = options;
  // Not zero while a made-up history is played.
  let clockBack = 0;
  const now = (): number => today() - clockBack;
  const config = withoutUnreachableBus(options);
  const topology = topologyOf(config);
  const started = <T extends { stop(): Promise<void> }>(service: T): T => {
    onStop(() => service.stop());
    return service;
  };

  const data = options.dataFolder === undefined ? undefined : new DataFolder(options.dataFolder);
  data?.lock();
  onStop(() => data?.unlock());
  const secrets = secretValues(topology.secrets, variables, data);
  const stores = started(await startStores({ config, variables, secrets, data, now }));
  const queues = started(await startQueues(topology.queues, data));
  const endpoints: Stack['endpoints'] = {
    sqs: queues.endpoint,
    dynamodb: started(await startTable(data?.file('table'))).endpoint,
    secrets: started(await startSecretsManager(secrets)).endpoint,
    eventbridge: options.eventBridgeEndpoint ?? queues.endpoint,
  };

  const reports = new Reports();
  const { attestoUrl, appleRoots, storeHosts } = stores;
  const addresses = {
    ...queues,
    stage: 'local',
    table: LOCAL_TABLE,
    secretPrefix: LOCAL_SECRET_PREFIX,
    attestoUrl,
  };
  const { functions, bindings, triggers } = await loadFunctions(topology.functions, queues, (spec) =>
    load(spec, {
      config,
      now,
      appleRoots,
      storeHosts,
      microsoftUrls: stores.microsoft?.urls,
      env: environmentOf(spec, addresses),
      aws: (service) => localClient(endpoints[service]),
      telemetry: reports.telemetryOf(spec.name),
    }),
  );

  const invoke: Stack['invoke'] = (name, event) =>
    functions.get(name)?.(event) ?? Promise.reject(new Error(`No function ${name}`));
  const sweep = (): Promise<void> => invoke('sweeper', {});
  const drain = async (): Promise<void> => {
    for (const trigger of triggers.values()) await trigger.drain();
  };

  const tokenFor: Stack['tokenFor'] = (userId, claims) =>
    signUserToken(config.auth, secrets.get(SECRETS.jwt)?.current ?? '', userId, now(), claims);
  const setClockBack = (milliseconds: number): void => {
    clockBack = milliseconds;
  };

  const gateway = await startGateway(config.deploy.api, bindings, options.port ?? 0);
  const { sandbox } = stores;
  if (sandbox) {
    const connect = (on: boolean): void => sendNotificationsTo(stores, on ? gateway.url : undefined);
    connect(true);
    gateway.extend(deadLetterControl({ config, sandbox, queues, connect, now }));
  }
  const seeder =
    sandbox &&
    new Seeder({
      url: gateway.url,
      config,
      sandbox,
      stores: stores.simulated,
      setClockBack,
      tokenFor,
      drain,
    });
  if (seeder) gateway.extend(seeder.controls);
  for (const controls of stores.controls) gateway.extend(controls);
  const configFile = options.configFile && resolve(options.configFile);
  data?.write(RUNNING_FILE, { pid: process.pid, url: gateway.url, configFile });

  let sweeping: Promise<void> | undefined;
  const sweepNow = (): void => {
    if (clockBack > 0) return;
    sweeping = sweep().catch((error: Error) => reports.telemetryOf('sweeper').log('error', error.message));
  };
  const timer = options.manual ? undefined : setInterval(sweepNow, SWEEP_INTERVAL_MS);
  if (timer) {
    for (const trigger of triggers.values()) trigger.start();
    sweepNow();
  }

  onStop(async () => {
    clearInterval(timer);
    await seeder?.stop();
    await Promise.all([gateway.stop(), sweeping, ...[...triggers.values()].map((trigger) => trigger.stop())]);
    if (!options.manual) await drain();
  });

  const services = { stores, secrets, reports, queues, endpoints, triggers };
  return { url: gateway.url, extend: gateway.extend, config, ...services, invoke, tokenFor, drain, sweep };
}

/** Runs the real handlers on an embedded table and queue, on loopback. */
export async function startStack(options: StackOptions): Promise<Stack> {
  // The AWS SDK warns on every start under Node 20, which Paidup supports on purpose.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const cleanups: Cleanup[] = [];
  const stop = async (): Promise<void> => {
    for (let cleanup = cleanups.pop(); cleanup; cleanup = cleanups.pop()) await cleanup();
  };
  try {
    return { ...(await assemble(options, (cleanup) => cleanups.push(cleanup))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
