// The events with which Lambda would call each function.
import { randomUUID } from 'node:crypto';
import { decodeJwt } from 'jose';
import { gatewayEvent } from '../../cli/local/gateway-event.ts';
import { sqsEvent } from '../../cli/local/trigger.ts';
import type { RouteSpec } from '../../infra/topology.ts';
import type { Receipt } from '../../sandbox/server.ts';
import { receiveAttestoWebhook } from '../../shared/adapters/attesto/envelope.ts';
import { SIGNATURE_HEADER, signatureHeader } from '../../shared/adapters/attesto/signature.ts';
import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { encodeMessage } from '../../shared/adapters/aws/sqs/message.ts';
import { receiveGooglePush } from '../../shared/adapters/google/receive.ts';
import { notificationOf, type Received } from '../../shared/adapters/received.ts';
import type { Job } from '../../shared/application/ports/queues.ts';
import { NOTIFICATION_PATHS, WEBHOOK_PATH } from '../../shared/contract/paths.ts';
import { applePurchaseId, googlePurchaseId } from '../../shared/domain/ids.ts';
import { type Harness, required } from './harness.ts';

type Method = RouteSpec['method'] | 'DELETE';

export const secretOf = ({ stack }: Harness, name: string): string =>
  required(stack.secrets.get(name), name).current;

export function httpEvent(method: Method, path: string, headers: Record<string, string>, body = ''): object {
  const url = new URL(path, 'http://localhost');
  const route: RouteSpec =
    method === 'DELETE' || path.startsWith('/admin/')
      ? { method: 'ANY', path: '/admin/{proxy+}' }
      : { method, path };
  return gatewayEvent('http', route, {
    method,
    url,
    headers: { 'content-type': 'application/json', ...headers },
    body: Buffer.from(body),
    sourceIp: '127.0.0.1',
  });
}

/** A POST if it has a body. */
export function userEvent(token: string, path: string, body?: object | string): object {
  const text = typeof body === 'object' ? JSON.stringify(body) : body;
  return httpEvent(text ? 'POST' : 'GET', path, { authorization: `Bearer ${token}` }, text);
}

export function adminEvent(harness: Harness, method: Method, path: string, body?: string): object {
  const authorization = `Bearer ${secretOf(harness, SECRETS.adminKey)}`;
  return httpEvent(method, `/admin${path}`, { authorization }, body);
}

/** Posts a webhook's body to the route that it is for, as its sender would. */
export function webhookEvent(harness: Harness, body: string): object {
  const { signedPayload, message } = JSON.parse(body);
  if (signedPayload) return httpEvent('POST', NOTIFICATION_PATHS.apple, {}, body);
  if (message) {
    const token = harness.store.google.pushToken({ aud: `http://localhost${NOTIFICATION_PATHS.google}` });
    return httpEvent(
      'POST',
      NOTIFICATION_PATHS.google,
      { host: 'localhost', authorization: `Bearer ${token}` },
      body,
    );
  }
  const signature = signatureHeader(secretOf(harness, SECRETS.webhook), body, harness.now());
  return httpEvent('POST', WEBHOOK_PATH, { [SIGNATURE_HEADER]: signature }, body);
}

/** It checks no signature, which would slow the seeding of thousands of purchases. */
function receive({ stack }: Harness, body: string): Received {
  const json = JSON.parse(body);
  if (json.message)
    return receiveGooglePush(json, required(stack.config.apps.google, 'Google app').packageName);
  if (!json.signedPayload) return receiveAttestoWebhook(json);
  const data = decodeJwt<{ notificationUUID: string; notificationType: string }>(json.signedPayload);
  const name = `apple.${data.notificationType.toLowerCase()}`;
  return { notification: notificationOf('apple', data.notificationUUID, name, data) };
}

/** What the webhook function would queue for this body. */
export function jobOf(harness: Harness, body: string): Job {
  const received = receive(harness, body);
  if (!('notification' in received)) throw new Error("The webhook can't be read");
  return { ...received.notification, queuedAt: harness.now() };
}

export function purchaseJob(
  { now }: Harness,
  type: 'recheck' | 'look-up' | 'acknowledge' | 'payments',
  { receipt }: { receipt: Receipt },
): Job {
  const purchaseId =
    receipt.store === 'apple'
      ? applePurchaseId('production', receipt.originalTransactionId ?? '')
      : googlePurchaseId(receipt.token);
  return { type, id: randomUUID(), queuedAt: now(), purchaseId };
}

export function queueEvent(messages: object[]): object {
  const Attributes = { ApproximateReceiveCount: '1' };
  return sqsEvent(
    messages.map((each) => ({ MessageId: randomUUID(), Body: encodeMessage(each), Attributes })),
  );
}
