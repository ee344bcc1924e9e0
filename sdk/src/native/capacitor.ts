import { iapError } from '../errors.ts';
import type { Unsubscribe } from '../events.ts';
import type { Host } from '../host.ts';
import type { Log } from '../logger.ts';
import { createMemoryStorage, type StorageAdapter } from '../storage/adapters.ts';
import { createCapgoStore } from './capgo-store.ts';
import type { NativeStore } from './store.ts';

// Each import names its package literally, so that a bundler finds it, and sits in a `try`,
// so that a bundler, Node or a browser can do without it.

export const capacitorHost: Host = {
  loadStore: loadNativeStore,
  loadStorage: loadPreferences,
  onResume: onAppResume,
};

/** The device's store, or `undefined` on the web and in Node. */
async function loadNativeStore(): Promise<NativeStore | undefined> {
  const platform = await readPlatform();
  if (platform !== 'ios' && platform !== 'android') return undefined;
  try {
    const { NativePurchases } = await import('@capgo/native-purchases');
    return createCapgoStore(NativePurchases, platform === 'ios' ? 'apple' : 'google', readAppId);
  } catch (cause) {
    throw iapError('BILLING_NOT_AVAILABLE', 'Could not load @capgo/native-purchases.', cause);
  }
}

/** Without `@capacitor/app`, it falls back to the page becoming visible. */
async function onAppResume(handler: () => void): Promise<Unsubscribe> {
  try {
    const { App } = await import('@capacitor/app');
    const listener = await App.addListener('appStateChange', ({ isActive }) => isActive && handler());
    return () => listener.remove();
  } catch {
    const page: Document | undefined = globalThis.document;
    const listener = (): unknown => page?.hidden || handler();
    page?.addEventListener('visibilitychange', listener);
    return () => page?.removeEventListener('visibilitychange', listener);
  }
}

/** Capacitor's Preferences. Without that plugin, it falls back to `localStorage`, or to memory in Node. */
async function loadPreferences(log: Log): Promise<StorageAdapter> {
  try {
    const { Preferences } = await import('@capacitor/preferences');
    return {
      get: async (key) => (await Preferences.get({ key })).value,
      set: (key, value) => Preferences.set({ key, value }),
      remove: (key) => Preferences.remove({ key }),
    };
  } catch {
    const onPage = 'document' in globalThis;
    log('warn', `@capacitor/preferences is not installed; using ${onPage ? 'localStorage' : 'memory'}.`);
    if (!onPage) return createMemoryStorage();
    return {
      get: async (key) => localStorage.getItem(key),
      set: async (key, value) => localStorage.setItem(key, value),
      remove: async (key) => localStorage.removeItem(key),
    };
  }
}

async function readPlatform(): Promise<string> {
  try {
    return (await import('@capacitor/core')).Capacitor.getPlatform();
  } catch {
    return 'web';
  }
}

async function readAppId(): Promise<string | undefined> {
  try {
    return (await (await import('@capacitor/app')).App.getInfo()).id;
  } catch {
    return undefined;
  }
}
