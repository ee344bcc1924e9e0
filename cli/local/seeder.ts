// Plays a made-up year through the sandbox store and the real handlers, with the stack's clock set back.
import pLimit from 'p-limit';
import * as z from 'zod/mini';
import { parseInput } from '../../sandbox/controls/inputs.ts';
import { callControl, serveControl } from '../../sandbox/controls/routes.ts';
import { LAST_DAY, planHistory, type Story } from '../../sandbox/history/plan.ts';
import { sendReply } from '../../sandbox/http.ts';
import { rejectUnless } from '../../sandbox/model/errors.ts';
import type { Sandbox } from '../../sandbox/server.ts';
import { httpRequest } from '../../shared/adapters/http/client.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import type { Config } from '../../shared/config/schema.ts';
import { PATHS } from '../../shared/contract/paths.ts';
import type { Platform } from '../../shared/contract/platforms.ts';
import { uuidResponse } from '../../shared/contract/responses.ts';
import { DAY, MINUTE } from '../../shared/domain/time.ts';
import type { Middleware } from './gateway.ts';
import {
  DEFAULT_CUSTOMERS,
  MAX_CUSTOMERS,
  MAX_SEED,
  SEED_PATH,
  SEED_PROGRESS_PATH,
  type SeedProgress,
} from './seed-contract.ts';

const CONCURRENCY = 8;

const seedInput = z.strictObject({
  customers: z.optional(z.int().check(z.positive(), z.lte(MAX_CUSTOMERS))),
  seed: z.optional(z.int().check(z.nonnegative(), z.lte(MAX_SEED))),
});

export interface SeederOptions {
  url: string;
  config: Config;
  sandbox: Sandbox;
  /** The stores for which `sandbox` stands in. */
  stores: Platform[];
  /** Sets the clock of the functions and the sandbox store this far back. */
  setClockBack(milliseconds: number): void;
  tokenFor(userId: string): Promise<string>;
  drain(): Promise<void>;
}

export class Seeder {
  readonly #stack: SeederOptions;
  #progress: SeedProgress = { running: false, customers: 0, steps: 0, stepsDone: 0 };
  #playing: Promise<void> | undefined;
  #stopping = false;

  constructor(stack: SeederOptions) {
    this.#stack = stack;
  }

  readonly controls: Middleware = async (request, response, { pathname }) => {
    if (pathname !== SEED_PATH && pathname !== SEED_PROGRESS_PATH) return false;
    const reply = await serveControl(request, async (body) => {
      if (pathname === SEED_PATH) this.#start(body);
      return this.#progress;
    });
    sendReply(response, reply);
    return true;
  };

  /** Ends after the day that is being played. */
  async stop(): Promise<void> {
    this.#stopping = true;
    await this.#playing;
  }

  #start(body: unknown): void {
    const { config, sandbox, stores, setClockBack } = this.#stack;
    const { customers = DEFAULT_CUSTOMERS, seed = 1 } = parseInput(seedInput, body);
    rejectUnless(!this.#progress.running, 'A history is being added already. Wait for it to end');
    const stories = planHistory({ products: config.products, stores, customers, seed });
    rejectUnless(stories[0], 'The catalog has no product that the sandbox store sells');
    rejectUnless(
      sandbox.payments({ account: stories[0].purchase.account }).length === 0,
      `This stack already has the history of seed ${seed}. Choose another seed to add more`,
    );
    const steps = stories.reduce((sum, story) => sum + 1 + story.steps.length, 0);
    this.#progress = { running: true, customers, steps, stepsDone: 0 };
    this.#playing = this.#play(stories)
      .catch((error) => {
        this.#progress.error = messageOf(error);
      })
      .finally(() => {
        setClockBack(0);
        this.#progress.running = false;
      });
  }

  async #play(stories: Story[]): Promise<void> {
    const { sandbox, setClockBack, drain } = this.#stack;
    const handles = new Map<Story, string>();
    const playDay = async (story: Story, day: number): Promise<void> => {
      const step = story.steps.find((each) => each.day === day);
      if (step) await callControl(sandbox, step.control, { ...step.options, handle: handles.get(story) });
      else handles.set(story, await this.#buy(story));
      this.#progress.stepsDone++;
    };
    await drain();
    for (let day = 0; day <= LAST_DAY; day++) {
      if (this.#stopping) throw new Error('The stack was stopped');
      const today = stories.filter((story) => [story, ...story.steps].some((step) => step.day === day));
      if (today.length === 0) continue;
      setClockBack((LAST_DAY - day) * DAY);
      await pLimit(CONCURRENCY).map(today, (story) => playDay(story, day));
      // Google's notifications need a look-up, which must see the purchase as it is on this day.
      await drain();
    }
  }

  async #buy({ purchase }: Story): Promise<string> {
    const uuid = await this.#uuidOf(purchase.account);
    const { sandbox } = this.#stack;
    return (await sandbox.acknowledge(await sandbox.buy({ ...purchase, uuid }))).handle;
  }

  /** Undefined if only the app's own sign-in service can make user tokens. The purchase then has no owner. */
  async #uuidOf(userId: string): Promise<string | undefined> {
    const { url, config, tokenFor } = this.#stack;
    if (!config.auth.sharedSecret) return undefined;
    const headers = { authorization: `Bearer ${await tokenFor(userId)}` };
    const { ok, status, json } = await httpRequest(url + PATHS.uuid, {
      method: 'POST',
      headers,
      timeoutMs: MINUTE,
    });
    if (!ok) throw new Error(`The API responded to ${PATHS.uuid} with ${status}`);
    return uuidResponse.parse(json).uuid;
  }
}
