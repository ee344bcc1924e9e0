import { readFileSync, statSync } from 'node:fs';
import {
  getNodePath,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { messageOf } from '../application/ports/errors.ts';
import { ConfigError, DEFAULT_CONFIG_FILE, parseConfig } from '../config/parse.ts';
import type { Config } from '../config/schema.ts';
import { pathText } from '../contract/issues.ts';
import { encodingOf } from './encoding.ts';

const MAX_BYTES = 4 * 1024 * 1024;

function readText(file: string): string {
  let bytes: Buffer | undefined;
  try {
    bytes = statSync(file).size > MAX_BYTES ? undefined : readFileSync(file);
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new ConfigError(file, [missing ? 'there is no such file' : `can't be read: ${messageOf(error)}`]);
  }
  if (!bytes) throw new ConfigError(file, ['is larger than 4 MiB']);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    throw new ConfigError(file, [
      `${placeIn(text, text.indexOf('\ufffd'))}: not valid UTF-8; save the file as UTF-8`,
    ]);
  }
}

function placeIn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** What a word processor or a web page leaves in pasted text is hard to see, so it is named. */
function strayCharacter(character: string): string | undefined {
  if (/[“”„‘’']/.test(character)) return 'use straight double quotes';
  if (!/[^\S \t\r\n]|\p{Cf}/u.test(character)) return undefined;
  return `remove the invisible character U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
}

function syntaxProblem(text: string, { error, offset }: ParseError): string {
  const cause = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  return `${placeIn(text, offset)}: not valid JSON (${strayCharacter(text.charAt(offset)) ?? cause})`;
}

/** JSON lets the later of two equal keys win silently. */
function repeatedKeys(node: Node): string[] {
  const children = node.children ?? [];
  const names =
    node.type === 'object' ? children.map((property) => String(property.children?.[0]?.value)) : [];
  const seen = new Set<string>();
  const repeated = names.filter((name) => seen.has(name) || !seen.add(name));
  return [
    ...repeated.map((name) => `${pathText([...getNodePath(node), name])} is set twice`),
    ...children.flatMap(repeatedKeys),
  ];
}

/** Reads and checks a config file. Throws `ConfigError` with every problem's path and cause. */
export function loadConfig(file: string = DEFAULT_CONFIG_FILE): Config {
  return loadJson(file, parseConfig);
}

/** Reads a JSON file that a person may have edited, and gives its content to `parse`. */
export function loadJson<Value>(file: string, parse: (json: unknown, file: string) => Value): Value {
  const text = readText(file);
  if (text.trim() === '') throw new ConfigError(file, ['is empty']);
  try {
    return parse(jsonIn(text, file), file);
  } catch (error) {
    throw error instanceof RangeError ? new ConfigError(file, ['is nested too deeply']) : error;
  }
}

function jsonIn(text: string, file: string): unknown {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0] || !tree)
    throw new ConfigError(
      file,
      errors.slice(0, 1).map((error) => syntaxProblem(text, error)),
    );
  const repeated = repeatedKeys(tree);
  if (repeated.length > 0) throw new ConfigError(file, repeated);
  return structuredClone(getNodeValue(tree));
}
