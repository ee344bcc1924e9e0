import { randomUUID } from 'node:crypto';
import { DeleteItemCommand, DynamoDBClient, paginateScan } from '@aws-sdk/client-dynamodb';
import { DeleteMessageCommand, ReceiveMessageCommand, SendMessageCommand } from '@aws-sdk/client-sqs';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { loadHandler } from '../../cli/local/invoke.ts';
import { localClient } from '../../cli/local/loopback.ts';
import { startStack } from '../../cli/local/stack.ts';
import { LOCAL_TABLE } from '../../cli/local/table.ts';
import { signWebhook } from '../../sandbox/server.ts';
import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { parseConfig } from '../../shared/config/parse.ts';
import { appUser, exchange, newGuest } from './app-user.ts';
import { isGranted, watchAws } from './aws-calls.ts';
import { TEST_CONFIG } from './config.ts';

/**
 * The real handlers, table and queues with the sandbox store, on a clock that a test can move.
 * Nothing runs in the background: call `drain`, `retry` or `sweep`.
 */
async function startWorld(config = {}, stackOptions = {}) {
  let offset = 0;
  const now = () => Date.now() + offset;
  const aws = watchAws();
  const stack = await startStack({
    config: parseConfig({ ...TEST_CONFIG, ...config }),
    manual: true,
    now,
    load: (spec, host) =>
      loadHandler(spec, {
        ...host,
        aws: (service) => ({ ...host.aws(service), ...aws.optionsFor(spec.name, service) }),
      }),
    ...stackOptions,
  });
  const reports = [];
  stack.reports.listen((report) => reports.push(report));
  const dynamodb = new DynamoDBClient(localClient(stack.endpoints.dynamodb));

  return {
    stack,
    store: stack.stores.sandbox,
    aws,
    reports,
    now,
    advance(milliseconds) {
      offset += milliseconds;
    },
    user: (id = `user-${randomUUID()}`, claims = {}) => appUser(stack, id, claims),
    guest: () => newGuest(stack),
    drain: stack.drain,

    /** Gives every failed message its next try now. */
    async retry() {
      for (const trigger of stack.triggers.values()) await trigger.release();
      await stack.drain();
    },

    async sweep() {
      await stack.sweep();
      await stack.drain();
    },

    /** Posts a body to the webhook, signed as Attesto would sign it. */
    webhook(event, { secret = stack.secrets.get(SECRETS.webhook).current, at = now(), headers = {} } = {}) {
      const body = typeof event === 'string' ? event : JSON.stringify(event);
      const signature = { 'x-attesto-signature': signWebhook(secret, body, at) };
      return exchange(`${stack.url}/attesto-webhook`, { body, headers: { ...signature, ...headers } });
    },

    /** Posts a body as Apple or Pub/Sub would. `claims` override those of the push's token. */
    notify(store, body, claims = {}) {
      const authorization = store === 'google' && `Bearer ${stack.stores.sandbox.google.pushToken(claims)}`;
      return exchange(`${stack.url}/webhooks/${store}`, {
        body,
        headers: authorization ? { authorization } : {},
      });
    },

    /** Posts the body of any of the sandbox store's webhooks to the route that it was meant for. */
    deliver(event) {
      const { signedPayload, message } = typeof event === 'string' ? JSON.parse(event) : event;
      if (signedPayload) return this.notify('apple', event);
      return message ? this.notify('google', event) : this.webhook(event);
    },

    /** Calls the admin API with its key. */
    admin(method, path, body = undefined) {
      const authorization = `Bearer ${stack.secrets.get(SECRETS.adminKey).current}`;
      return exchange(`${stack.url}/admin${path}`, { method, headers: { authorization }, body });
    },

    /** The sum of a metric so far. */
    metric: (name) =>
      reports.filter(({ metric }) => metric === name).reduce((sum, { value }) => sum + value, 0),

    /** Every item of the table, with its `data` parsed. */
    async items() {
      const items = [];
      for await (const page of paginateScan({ client: dynamodb }, { TableName: LOCAL_TABLE })) {
        for (const raw of page.Items)
          items.push({ pk: raw.pk.S, sk: raw.sk.S, data: raw.data && JSON.parse(raw.data.S), raw });
      }
      return items;
    },

    async emptyTable(only = (_item) => true) {
      for (const { raw } of (await this.items()).filter(only)) {
        await dynamodb.send(
          new DeleteItemCommand({ TableName: LOCAL_TABLE, Key: { pk: raw.pk, sk: raw.sk } }),
        );
      }
    },

    /** Puts a message straight on a queue. */
    async enqueue(MessageBody, queue = 'events') {
      await stack.queues.client.send(
        new SendMessageCommand({ QueueUrl: stack.queues.queueUrl(queue), MessageBody }),
      );
    },

    /** Removes a queue's dead messages and gives them. */
    async takeDeadLetters(queue = 'events') {
      const { client } = stack.queues;
      const QueueUrl = stack.queues.deadLettersUrl(queue);
      const messages = [];
      for (;;) {
        const receive = new ReceiveMessageCommand({ QueueUrl, MessageAttributeNames: ['All'] });
        const [message] = (await client.send(receive)).Messages ?? [];
        if (!message) return messages;
        messages.push({ body: message.Body, reason: message.MessageAttributes?.reason?.StringValue });
        await client.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle: message.ReceiptHandle }));
      }
    },

    async stop() {
      await stack.stop();
      dynamodb.destroy();
      aws.close();
      expect(
        aws.calls.filter((call) => !isGranted(call, stack.config)),
        'calls that no role allows',
      ).toEqual([]);
    },
  };
}

/** A world for the running test alone. */
export async function ownWorld(config = {}, stackOptions = {}) {
  const world = await startWorld(config, stackOptions);
  onTestFinished(() => world.stop());
  return world;
}

/** One world for all the tests of a file or a `describe`. It is filled in before the first of them. */
export function sharedWorld(config = {}, stackOptions = {}) {
  const world = {};
  beforeAll(async () => {
    Object.assign(world, await startWorld(config, stackOptions));
  });
  afterAll(() => world.stop());
  return world;
}
