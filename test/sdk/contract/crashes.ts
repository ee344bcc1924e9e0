import { expect, test } from 'vitest';
import { CACHE, eventually, gate, keysOf, PLATFORMS } from '../phone.ts';
import { accessOf, phoneWith } from './phone.ts';

/** Kills an app at its nth step, or once `isDue`. A step is the start or the end of a call to storage, store or network. */
function killer(isDue = () => false) {
  const death = gate();
  let left = Infinity;
  const step = () => (--left < 0 || isDue() ? death.pass() : undefined);
  const killable =
    (call) =>
    async (...args) => {
      await step();
      return Promise.resolve(call(...args)).finally(step);
    };
  return {
    died: death.reached.then(() => 'died'),
    wrap: (port) => Object.fromEntries(Object.entries(port).map(([name, call]) => [name, killable(call)])),
    after(steps) {
      left = steps;
    },
  };
}

export function describeCrashes(world, device) {
  // The world applies no webhook unless it is told to, so only the SDK can deliver these purchases.
  test.each([
    ['apple', 'premium_monthly', { keys: ['premium'] }],
    ['apple', 'coins_100', { keys: [], coins: 100 }],
    ['google', 'premium_monthly', { keys: ['premium'] }],
    ['google', 'coins_100', { keys: [], coins: 100 }],
  ])('on %s, %s survives a kill at every await of its purchase', async (platform, productId, expected) => {
    const products = world.stack.config.products;
    const killedWhen = new Set();
    for (let steps = 0, outcome = 'died'; outcome === 'died'; steps++) {
      const phone = await phoneWith(device, world, platform);
      const accessAtFinish = [];
      phone.native.beforeFinish = async () => accessAtFinish.push(await accessOf(phone.user));
      phone.storage.set(CACHE, JSON.stringify({ entitlements: [], cachedAt: Date.now() }));
      const kill = killer();
      const killedApp = phone.create(
        { products, options: { recoverUnfinishedTransactions: false } },
        kill.wrap,
      );
      await killedApp.initialize();
      kill.after(steps);
      outcome = await Promise.race([
        kill.died,
        killedApp.purchase({ productId }).then(({ status }) => status),
      ]);
      const paid = phone.native.sold.length > 0;
      killedWhen.add(
        `paid ${paid}, queued ${phone.queued().length}, finished ${phone.native.finished.length}`,
      );

      const iap = phone.create({ products });
      await iap.initialize();
      if (paid) {
        await eventually(() => {
          expect(phone.native.finished, `killed at step ${steps}`).not.toEqual([]);
          expect([phone.queued(), keysOf(iap)], `killed at step ${steps}`).toEqual([[], expected.keys]);
        });
        expect(await accessOf(phone.user)).toEqual(expected);
        for (const held of accessAtFinish) expect(held, `killed at step ${steps}`).toEqual(expected);
      } else {
        await iap.refresh();
        expect(phone.sent('verify')).toEqual([]);
      }
      expect(['died', 'success']).toContain(outcome);
      await iap.destroy();
    }
    expect([...killedWhen]).toEqual([
      'paid false, queued 0, finished 0',
      'paid true, queued 0, finished 0',
      'paid true, queued 1, finished 0',
      'paid true, queued 1, finished 1',
      'paid true, queued 0, finished 1',
    ]);
  });

  test.each(PLATFORMS)(
    'on %s, a purchase that a crash left unqueued waits for its buyer',
    async (platform) => {
      const phone = await phoneWith(device, world, platform);
      const alice = phone.user;
      const kill = killer(() => phone.native.sold.length > 0);
      const killedApp = phone.create({}, kill.wrap);
      await killedApp.initialize();
      // A UUID that the backend does not know, so that only the device can tell whose the purchase is.
      void killedApp.purchase({ productId: 'remove_ads', appUserId: crypto.randomUUID() });
      await kill.died;

      await phone.signIn();
      const iap = await phone.launch();
      expect(await iap.restorePurchases()).toMatchObject({ restored: 0 });
      expect(phone.sent('verify')).toEqual([]);

      await phone.signIn(alice);
      await iap.refresh();
      expect(keysOf(iap)).toEqual(['remove_ads']);
    },
  );
}
