import type * as z from 'zod/mini';
import manifest from '../../package.json' with { type: 'json' };
import { MAIN_KEY } from '../../shared/contract/admin-keys.ts';
import { outgoingEvent } from '../../shared/contract/events.ts';
import { errorResponse } from '../../shared/contract/responses.ts';
import { componentSchemas, schemaOf } from './components.ts';
import { OPERATIONS, type Operation } from './operations.ts';

const STRING = { type: 'string' };
const RETRY_AFTER = { 'Retry-After': { description: 'Seconds to wait', schema: { type: 'integer' } } };

const json = (schema: z.ZodMiniType): object => ({ 'application/json': { schema: schemaOf(schema) } });
const bodyOf = (schema: z.ZodMiniType): object => ({ required: true, content: json(schema) });

function parametersOf({ path, query }: Operation): object[] | undefined {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].flatMap(([, name]) => [
    { name, in: 'path', required: true, schema: STRING },
    { name, in: 'query', description: 'Any value, with "-" in its place in the path', schema: STRING },
  ]);
  const inQuery = Object.entries(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    schema: schemaOf(schema),
  }));
  return inPath.length + inQuery.length > 0 ? [...inPath, ...inQuery] : undefined;
}

/** An operation's errors, one for each status. */
function errorsOf({ errors }: Operation): { status: number; name: string; response: object }[] {
  return [...new Set(Object.values(errors))].map((status) => {
    const codes = Object.keys(errors).filter((code) => errors[code] === status);
    const headers = status === 429 || status === 503 ? RETRY_AFTER : undefined;
    const response = { description: codes.join(' or '), headers, content: json(errorResponse) };
    return { status, name: codes.join('-'), response };
  });
}

function responsesOf(operation: Operation): object {
  const errors = errorsOf(operation).map(({ status, name }) => [
    status,
    { $ref: `#/components/responses/${name}` },
  ]);
  return {
    200: { description: 'Success', content: json(operation.response) },
    ...Object.fromEntries(errors),
  };
}

function paths(): object {
  const found: Record<string, object> = {};
  for (const [operationId, operation] of Object.entries(OPERATIONS)) {
    const { method, path, tag, summary, role, security, request } = operation;
    found[path] = {
      ...found[path],
      [method.toLowerCase()]: {
        operationId,
        tags: [tag],
        summary,
        description: role && (role === MAIN_KEY ? 'Needs the main admin key.' : `Needs the role "${role}".`),
        security,
        parameters: parametersOf(operation),
        requestBody: request && bodyOf(request),
        responses: responsesOf(operation),
      },
    };
  }
  return found;
}

export function openApiDocument(): object {
  const signed = ['webhook-id', 'webhook-timestamp', 'webhook-signature'];
  return {
    openapi: '3.1.0',
    info: { title: 'Paidup', version: manifest.version, description: manifest.description },
    servers: [
      {
        url: '{baseUrl}',
        variables: {
          baseUrl: { default: 'http://127.0.0.1:8787', description: "The stack's BaseUrl output" },
        },
      },
    ],
    paths: paths(),
    webhooks: {
      event: {
        post: {
          operationId: 'outgoingEvent',
          summary: 'Sent to each of events.endpoints, signed in the Standard Webhooks format',
          security: [],
          parameters: signed.map((name) => ({ name, in: 'header', required: true, schema: STRING })),
          requestBody: bodyOf(outgoingEvent),
          responses: { '2XX': { description: 'Delivered. Anything else is retried for 24 hours' } },
        },
      },
    },
    components: {
      securitySchemes: {
        userToken: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
        adminKey: {
          type: 'http',
          scheme: 'bearer',
          description:
            'The main admin key, or one of admin.keys. The role "server" includes "read", and "support" includes both.',
        },
        pubSubToken: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
        attestoSignature: { type: 'apiKey', in: 'header', name: 'X-Attesto-Signature' },
      },
      responses: Object.fromEntries(
        Object.values(OPERATIONS)
          .flatMap(errorsOf)
          .map(({ name, response }) => [name, response]),
      ),
      schemas: componentSchemas(),
    },
  };
}
