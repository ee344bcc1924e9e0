import * as z from 'zod/mini';
import * as admin from '../../shared/contract/admin.ts';
import * as events from '../../shared/contract/events.ts';
import * as requests from '../../shared/contract/requests.ts';
import * as responses from '../../shared/contract/responses.ts';
import * as transactions from '../../shared/contract/transactions.ts';
import * as validate from '../../shared/contract/validate.ts';
import {
  appleWebhookRequest,
  capitalised,
  googleWebhookRequest,
  webhookRequest,
  webhookResponse,
} from './operations.ts';

// Each schema that the contract exports is a component of the same name, but for plain strings.
const names = z.registry<{ id: string }>();
const exported = {
  ...responses,
  ...requests,
  ...validate,
  ...events,
  ...admin,
  ...transactions,
  webhookRequest,
  appleWebhookRequest,
  googleWebhookRequest,
  webhookResponse,
};
for (const [name, value] of Object.entries(exported).sort(([a], [b]) => (a < b ? -1 : 1))) {
  if (value instanceof z.ZodMiniType && value.def.type !== 'string')
    names.add(value, { id: capitalised(name) });
}

const uri = (id: string): string => `#/components/schemas/${id}`;

const OPTIONS: z.core.ToJSONSchemaParams = {
  // As input, a response's objects stay open to the fields that a later release adds.
  io: 'input',
  override({ jsonSchema }) {
    // These say nothing that `format` and `integer` don't.
    if (jsonSchema.format) delete jsonSchema.pattern;
    if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  },
};

const withoutMetadata = ({ $schema, $id, ...schema }: z.core.JSONSchema.BaseSchema): object => schema;

/** A reference to the schema's component, or the schema itself if it has none. */
export function schemaOf(schema: z.core.$ZodType): object {
  const id = names.get(schema)?.id;
  return id ? { $ref: uri(id) } : withoutMetadata(z.toJSONSchema(schema, OPTIONS));
}

/** Version 0.1.0 named these `…Answer`, and generated clients use those names. */
const RENAMED_RESPONSES =
  'Archive Balances Change Customer DeadLetters Deployment Entitlements Erase Error Event Find Health History ' +
  'Import Ledger Probe Products Replay Restore Spend Uuid Validate Verify Webhook';

const ALIASES: Record<string, string> = {
  ...Object.fromEntries(RENAMED_RESPONSES.split(' ').map((name) => [`${name}Answer`, `${name}Response`])),
  Verdict: 'Rejection',
  VerdictCode: 'RejectionCode',
};

export function componentSchemas(): Record<string, object> {
  const { schemas } = z.toJSONSchema(names, { ...OPTIONS, uri });
  return Object.fromEntries([
    ...Object.entries(schemas).map(([id, schema]) => [id, withoutMetadata(schema)]),
    ...Object.entries(ALIASES).map(([alias, id]) => [alias, { $ref: uri(id), deprecated: true }]),
  ]);
}
